// Describing elements as plain data, and patching the page to match. Each part of the studio is a
// function from the work to such a description. Text goes in as text, never as markup.

/** @typedef {Record<string, any>} Props Attributes, `on…` handlers, and a `key` among siblings. */
/** @typedef {{ spec: string, props: Props, children: (Description | string)[] }} Description */
/** @typedef {Description | string | number | false | null | undefined | unknown[]} Child */

const SVG = "http://www.w3.org/2000/svg";
// What the user can change is a property of the element. Its attribute is only the first value.
const LIVE = new Set(["value", "checked", "open"]);

/** @type {WeakMap<Node, { key: string, child: Description | string }>} */
const patched = new WeakMap();

/**
 * An element, as in h("button.primary", { onclick }, "Save"). False and null children are left out.
 * @param {string} spec The tag, and its classes after dots.
 * @param {Props} props
 * @param {Child[]} children
 * @returns {Description}
 */
export function h(spec, props = {}, ...children) {
  return { spec, props, children: flattened(children) };
}

/** @type {(children: Child[]) => (Description | string)[]} */
const flattened = (children) =>
  children.flatMap((child) => {
    if (Array.isArray(child)) return flattened(/** @type {Child[]} */ (child));
    return typeof child === "number" ? String(child) : child || [];
  });

/**
 * Make an element's children match. Those that stay are kept, and so is the focus in them.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  /** @type {Record<string, number>} */
  const seen = {};
  const wanted = new Map(
    flattened(children).map((child) => {
      const kind = typeof child === "string" ? "" : `${child.spec} ${child.props.key ?? ""}`;
      seen[kind] = (seen[kind] ?? 0) + 1;
      return [`${kind} ${seen[kind]}`, child];
    }),
  );
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const key = patched.get(node)?.key ?? "";
    if (wanted.has(key)) kept.set(key, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [key, child] of wanted) {
    const node = kept.get(key) ?? create(parent, child);
    const before = patched.get(node)?.child;
    if (child !== before) {
      if (typeof child === "string") node.data = child;
      else update(node, child, typeof before === "object" ? before.props : undefined);
      patched.set(node, { key, child });
    }
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** @type {(parent: Element, child: Description | string) => Node} */
function create(parent, child) {
  if (typeof child === "string") return document.createTextNode(child);
  const [tag] = child.spec.split(".");
  return document.createElementNS(tag === "svg" ? SVG : parent.namespaceURI, tag);
}

/** @type {(element: Element, description: Description, before?: Props) => void} */
function update(element, { spec, props, children }, before) {
  patch(element, children); // First, so that a list has its options before it gets its value.
  if (!before || before.class !== props.class) {
    const classes = [...spec.split(".").slice(1), props.class].filter(Boolean).join(" ");
    if (classes || before) element.setAttribute("class", classes);
  }
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (value === before?.[name] || name === "key" || name === "class") continue;
    if (name.startsWith("on") || LIVE.has(name)) Object.assign(element, { [name]: value ?? null });
    else if (value == null || (value === false && !name.startsWith("aria-"))) {
      element.removeAttribute(name);
    } else element.setAttribute(name, String(value));
  }
}

/**
 * A function that remembers its result for each object, for as long as that object lives.
 * The work never changes in place, so what was worked out from a part of it stays true.
 * @template {object} Key
 * @template Result
 * @param {(key: Key) => Result} compute
 * @returns {(key: Key) => Result}
 */
export function remembered(compute) {
  const results = new WeakMap();
  return (key) => {
    if (!results.has(key)) results.set(key, compute(key));
    return results.get(key);
  };
}
