import { h } from "../dom.js";
import { icon } from "../icons.js";
import { linkTo } from "../router.js";

/**
 * A link to each folder from the root down to this one.
 * @param {string} folder its key
 * @param {string} label the same path, to show
 */
export function breadcrumbs(folder, label) {
  const parts = folder.split("/").slice(0, -1);
  const names = label.split("/");
  const links = [h("a", { href: linkTo("files") }, "All files")];
  let key = "";
  for (const [depth, part] of parts.entries()) {
    key += `${part}/`;
    links.push(h("a", { href: linkTo("files", key) }, names[depth]));
  }
  links[parts.length].ariaCurrent = "location";
  return links.flatMap((link, depth) => (depth === 0 ? [link] : [icon("right"), link]));
}
