// The tooltip. Each point, square, bar and frame of a figure has a title, which
// a browser shows by itself when scripts are off. This shows it at once, for
// the nearest point, and on touch and arrow keys too.

const tip = Object.assign(document.createElement("div"), { id: "tip", role: "status" });
document.addEventListener("DOMContentLoaded", () => document.body.append(tip));
/** @type {HTMLElement | SVGElement | null} */
let active = null;

/**
 * Lists the visible parts of a figure that have a tip. It moves each title into
 * a data attribute, because the browser would otherwise show a second tooltip.
 * @param {Element} figure
 * @returns {(HTMLElement | SVGElement)[]}
 */
function partsOf(figure) {
  /** @type {(HTMLElement | SVGElement)[]} */
  const parts = Array.from(figure.querySelectorAll("use, [title], [data-tip]"));
  for (const part of parts) {
    const title = part.querySelector("title");
    part.dataset.tip ??= title?.textContent ?? part.getAttribute("title") ?? "";
    title?.remove();
    part.removeAttribute("title");
  }
  return parts.filter((part) => part.getBoundingClientRect().width > 0);
}

/** @param {HTMLElement | SVGElement} part */
function showTip(part) {
  hideTip();
  active = part;
  part.classList.add("active");
  tip.textContent = part.dataset.tip ?? "";
  const box = part.getBoundingClientRect();
  const centred = box.left + box.width / 2 - tip.offsetWidth / 2;
  const above = box.top - tip.offsetHeight - 8;
  tip.style.left = `${Math.max(4, Math.min(centred, document.documentElement.clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${above > 0 ? above : box.bottom + 8}px`;
}

function hideTip() {
  active?.classList.remove("active");
  active = null;
  tip.textContent = "";
}

/** @typedef {{x: number, y: number}} Point */

/**
 * Returns the distance from p to the segment between a and b.
 * @param {Point} p
 * @param {Point} a
 * @param {Point} b
 */
function toSegment(p, a, b) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const along = Math.max(0, Math.min(1, ((p.x - a.x) * dx + (p.y - a.y) * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(p.x - a.x - along * dx, p.y - a.y - along * dy);
}

/** @param {Element} part */
function centreOf(part) {
  const box = part.getBoundingClientRect();
  return { x: box.left + box.width / 2, y: box.top + box.height / 2 };
}

/**
 * Returns the distance from a point to a part. A marker includes the nearer half of
 * the line on each side, so that pointing at a line selects it even if another marker is near.
 * @param {Point} p
 * @param {Element} part
 */
function distanceTo(p, part) {
  if (!part.matches("use")) {
    const box = part.getBoundingClientRect();
    return Math.hypot(Math.max(box.left - p.x, 0, p.x - box.right), Math.max(box.top - p.y, 0, p.y - box.bottom));
  }
  const own = centreOf(part);
  const joined = part.parentElement?.querySelector(".line") ? [part.previousElementSibling, part.nextElementSibling] : [];
  const halfway = joined.flatMap((next) => (next?.matches("use") ? [centreOf(next)] : [])).map((n) => ({ x: (own.x + n.x) / 2, y: (own.y + n.y) / 2 }));
  return Math.min(...[own, ...halfway].map((end) => toSegment(p, own, end)));
}

/** @param {PointerEvent} event */
function pointAt({ target, clientX, clientY }) {
  const figure = target instanceof Element ? target.closest("figure") : null;
  let nearest = null;
  let least = 32; // Pixels: any further, and the pointer is not at a part.
  for (const part of figure ? partsOf(figure) : []) {
    const distance = distanceTo({ x: clientX, y: clientY }, part);
    if (distance <= least) [nearest, least] = [part, distance];
  }
  if (!nearest) hideTip();
  else if (nearest !== active) showTip(nearest);
}

/**
 * Widens a frame to fill its flame graph. The root frame zooms out again.
 * @param {EventTarget | null} frame
 */
function zoom(frame) {
  if (!(frame instanceof HTMLElement) || !frame.matches(".flame i")) return;
  frame.parentElement?.style.setProperty("--x0", frame.style.getPropertyValue("--x"));
  frame.parentElement?.style.setProperty("--w0", frame.style.getPropertyValue("--w"));
  showTip(frame);
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") hideTip();
  if (!(event.target instanceof HTMLElement) || !event.target.matches("figure") || event.altKey) return;
  if (event.key === "Enter") zoom(active);
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  const parts = step ? partsOf(event.target) : [];
  if (!step || parts.length === 0) return;
  event.preventDefault();
  const now = active ? parts.indexOf(active) : -1;
  const next = parts[now < 0 ? 0 : (now + step + parts.length) % parts.length];
  next.scrollIntoView({ block: "nearest", inline: "nearest" });
  showTip(next);
});
document.addEventListener("pointermove", pointAt);
document.addEventListener("pointerdown", pointAt);
document.addEventListener("click", ({ target }) => zoom(target));
// A tap shows a tip and then moves the focus to its figure.
document.addEventListener("focusout", ({ relatedTarget }) => {
  if (!(relatedTarget instanceof Element && relatedTarget.contains(active))) hideTip();
});
document.addEventListener("scroll", () => active && showTip(active), true);
