// The bar above every screen: what is open, the tabs, the search box and the help.

/** @import { Route, Source } from "../types.js" */

import { iconButton } from "../controls.js";
import { h, isKeyHandled } from "../dom.js";
import { linkTo } from "../router.js";
import { showHelp } from "./help.js";
import { SearchBox } from "./search-box.js";

/** @param {Source} source */
export function createHeader(source) {
  const tabs = tabsFor(source);
  const search = new SearchBox();
  const element = h(
    "header",
    { class: "header" },
    identity(source),
    h("nav", { class: "tabs", "aria-label": "Screens" }, tabs),
    search.element,
    iconButton("help", "Keyboard help", () => showHelp(source)),
  );

  document.addEventListener("keydown", (event) => {
    if (isKeyHandled(event) || event.metaKey) {
      return;
    }
    if (event.key === "/") {
      event.preventDefault();
      search.focus();
    } else if (event.key === "?") {
      event.preventDefault();
      showHelp(source);
    }
  });

  /** @param {Route} route */
  function update(route) {
    search.update(route);
    const current = linkTo(route.screen === "search" ? "files" : route.screen);
    for (const tab of tabs) {
      tab.ariaCurrent = tab.hash === current ? "page" : null;
    }
  }

  return { element, update };
}

/** @param {Source} source */
function identity(source) {
  const text = h(
    "div",
    { class: "identity-text", title: source.source },
    h("h1", { class: "truncate" }, source.name),
    h("p", { class: "truncate muted" }, describeBuilds(source)),
  );
  return h("div", { class: "row identity" }, h("img", { src: "icon.svg", alt: "depack" }), text);
}

/** @param {Source} source */
function describeBuilds({ build, old }) {
  if (!old) {
    return build === null ? "" : `Build ${build}`;
  }
  if (build !== null && old.build !== null) {
    return `Build ${old.build} → ${build}`;
  }
  return build === null ? `Since ${old.name}` : `Build ${build}, since ${old.name}`;
}

/** @param {Source} source */
function tabsFor(source) {
  const tabs = [
    h("a", { href: linkTo("files") }, "Files"),
    h("a", { href: linkTo("ships") }, "Ships"),
  ];
  if (source.old) {
    tabs.push(h("a", { href: linkTo("notes") }, "Patch notes"));
  }
  return tabs;
}
