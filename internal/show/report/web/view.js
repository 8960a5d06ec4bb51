// The view: which workload, load, measure and contenders show, and how tables are
// sorted. All of it lives in the address's fragment, so a link restores it.
// The page is complete without this; the script only hides, unpacks and sorts.

let view = new URLSearchParams();
const hiddenSeries = document.head.appendChild(document.createElement("style"));

/**
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement[]}
 */
function all(selector, root = document) {
  return Array.from(root.querySelectorAll(selector));
}

/** @returns {HTMLInputElement[]} */
function seriesBoxes() {
  return Array.from(document.querySelectorAll("input[data-series]"));
}

/**
 * Shows the section that each select names, and hides its alternatives. Selects
 * come outermost first, and each offers only the sections that the earlier ones left visible.
 */
function applyChoices() {
  for (const select of document.querySelectorAll("select")) {
    const sections = all(`[data-choice="${select.name}"]`, select.closest("section, #charts") ?? document)
      .filter((section) => !section.parentElement?.closest("[hidden]"));
    const chosen = sections.find((section) => section.dataset.value === view.get(select.name)) ?? sections[0];
    const offered = new Set(sections.map((section) => section.dataset.value));
    for (const section of sections) section.hidden = section !== chosen;
    for (const option of select.options) option.disabled = !offered.has(option.value);
    select.value = chosen?.dataset.value ?? "";
  }
  const load = all("[data-choice=load]").find((card) => !card.closest("[hidden]"))?.dataset.value;
  for (const square of all("[data-load]")) square.classList.toggle("chosen", square.dataset.load === load);
}

/** Hides the unticked contenders, and offers only those of the workload in view. */
function applySeries() {
  const hidden = view.getAll("hide");
  const offered = all("[data-offers]:not([hidden])")[0]?.dataset.offers?.split(" ") ?? [];
  let rules = "";
  for (const box of seriesBoxes()) {
    const index = box.dataset.series ?? "";
    box.checked = !hidden.includes(box.value);
    box.parentElement?.toggleAttribute("hidden", !offered.includes(index));
    if (!box.checked) rules += `.series.s${index}, .series:has(> .s${index}) { display: none !important; }`;
  }
  if (hiddenSeries.textContent !== rules) hiddenSeries.textContent = rules;
}

/**
 * Replaces a placeholder with the markup that it holds, gzipped and in base 64.
 * @param {HTMLElement} holder
 */
async function unpack(holder) {
  const text = atob((holder.dataset.packed ?? "").replaceAll("-", "+").replaceAll("_", "/"));
  delete holder.dataset.packed;
  const bytes = Uint8Array.from(text, (c) => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  holder.innerHTML = await new Response(stream).text();
}

/** Makes the page match the view. */
async function render() {
  applyChoices();
  applySeries();
  applySorting(view);
  const due = all("[data-packed]").filter((holder) => !holder.closest("[hidden], details:not([open])"));
  if (due.length > 0) {
    await Promise.all(due.map(unpack));
    await render(); // What was unpacked may hold choices and tables of its own.
  }
}

/** Records a change to the view in the address, and shows it. */
function commit() {
  history.replaceState(null, "", `#${view}`);
  hideTip();
  return render();
}

/** Reads the view from the address. The fragment may also be a plain anchor. */
async function restore() {
  const fragment = location.hash.slice(1);
  view = new URLSearchParams(fragment.includes("=") || !fragment ? fragment : { at: fragment });
  await render();
  const target = document.getElementById(view.get("at") ?? "");
  if (target) {
    await reveal(target);
  } else if (view.size > 0) {
    document.getElementById("charts")?.scrollIntoView();
  }
}

/**
 * Chooses whatever makes an element visible, and scrolls to it.
 * @param {HTMLElement} target
 */
async function reveal(target) {
  for (let at = /** @type {HTMLElement | null} */ (target); at; at = at.parentElement) {
    if (at.dataset.choice) view.set(at.dataset.choice, at.dataset.value ?? "");
    at.querySelector(":scope > details")?.toggleAttribute("open", true);
  }
  view.set("at", target.id);
  await commit();
  target.tabIndex = -1; // So that the next Tab goes on from here.
  target.style.outline = "none";
  target.focus({ preventScroll: true });
  target.scrollIntoView();
}

/**
 * Names the part of the page that holds a control.
 * @param {Element} control
 */
function placeOf(control) {
  return control.closest("main > [id]")?.id ?? "";
}

/** @param {HTMLElement} button */
async function copyLink(button) {
  for (const select of document.querySelectorAll(".controls select")) {
    if (select instanceof HTMLSelectElement) view.set(select.name, select.value);
  }
  const followed = document.getElementById(view.get("at") ?? "")?.getBoundingClientRect();
  if (!followed || followed.top < 0 || followed.top > innerHeight / 2 || !followed.height) view.set("at", placeOf(button));
  await commit();
  try {
    await navigator.clipboard.writeText(location.href);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Copy the address bar";
  }
  setTimeout(() => (button.textContent = "Copy link"), 2500);
}

document.addEventListener("change", ({ target }) => {
  if (target instanceof Element) view.set("at", placeOf(target));
  if (target instanceof HTMLSelectElement) {
    view.set(target.name, target.value);
  } else {
    view.delete("hide");
    for (const box of seriesBoxes()) if (!box.checked) view.append("hide", box.value);
  }
  commit();
});

document.addEventListener("click", (event) => {
  if (!(event.target instanceof Element)) return;
  const anchor = event.target.closest("a")?.getAttribute("href");
  const target = anchor && document.getElementById(anchor.slice(1));
  const heading = event.target.closest(".data th");
  const square = event.target.closest("[data-load]");
  if (target && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    history.pushState(null, "", location.href); // Back returns to the view before.
    reveal(target);
  } else if (heading instanceof HTMLTableCellElement) {
    chooseSorting(view, heading);
    commit();
  } else if (event.target instanceof HTMLElement && event.target.matches(".link")) {
    copyLink(event.target);
  } else if (square instanceof HTMLElement) {
    view.set("load", square.dataset.load ?? "");
    view.set("at", placeOf(square));
    commit().then(() => square.closest("[data-choice=workload]")?.querySelector(".chooser")?.scrollIntoView({ block: "nearest" }));
  }
});

document.addEventListener("toggle", render, true);
addEventListener("hashchange", restore);
// The charts stay hidden while they are parsed, so that the answer shows at
// once and only one workload is ever laid out.
document.documentElement.classList.add("scripted", "loading");
document.addEventListener("DOMContentLoaded", () => {
  document.documentElement.classList.remove("loading");
  restore();
});
