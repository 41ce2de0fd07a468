// Every other test relies on the harness to notice these.

import assert from "node:assert/strict";
import { test } from "node:test";

import { browse, eventually, fixture } from "./harness.js";

async function openDemo(t) {
  const site = await browse(t, [fixture("demo")]);
  await site.go();
  await site.page.getByRole("main").waitFor();
  return site;
}

async function takeProblem({ problems }, expected) {
  await eventually(() => assert.notEqual(problems.length, 0));
  assert.match(problems.shift(), expected);
}

test("an uncaught error is a problem", async (t) => {
  const site = await openDemo(t);
  await site.page.evaluate(() => reportError(new Error("on purpose")));
  await takeProblem(site, /^uncaught: .*on purpose/);
});

test("a violation of the page's policy is a problem", async (t) => {
  const site = await openDemo(t);
  await site.page.evaluate(() => document.body.setAttribute("style", "color: red"));
  await takeProblem(site, /^console: .*Content Security Policy/);
});

test("a request to another origin is a problem", async (t) => {
  const site = await openDemo(t);
  const other = await browse(t, [fixture("demo")]);
  await assert.rejects(site.page.goto(other.address));
  await takeProblem(site, /^another origin: /);
});
