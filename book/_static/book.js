// A centred equation keeps as much room on its left as its number takes on its right, which a
// phone cannot spare. This runs after the page has set MathJax's options and before it starts.
document.addEventListener(
  "readystatechange",
  () => {
    if (innerWidth < 600 && window.MathJax) window.MathJax.chtml = { displayAlign: "left" };
  },
  { once: true },
);

// Let the keyboard reach every box that scrolls sideways, and no box that does not.
function markScrollingBoxes() {
  const article = document.querySelector(".bd-article");
  if (!article) return;
  for (const math of article.querySelectorAll("span.math")) {
    const width = math.querySelector("mjx-math")?.offsetWidth ?? 0;
    const room = math.closest("li, p, dd, section").clientWidth;
    math.classList.toggle("wide-inline-math", room > 0 && width > room);
  }
  for (const math of article.querySelectorAll("div.math")) {
    math.style.fontSize = "";  // shrink a wide equation, as far as it stays readable
    const fit = math.clientWidth / math.scrollWidth;
    if (fit < 1) math.style.fontSize = `${Math.max(0.98 * fit, 0.66)}em`;
  }
  const boxes = "pre, div.math, .wide-inline-math, .text_html, .pst-scrollable-table-container";
  for (const box of article.querySelectorAll(boxes)) {
    if (box.classList.toggle("scrolls", box.scrollWidth > box.clientWidth)) box.tabIndex = 0;
    else box.removeAttribute("tabindex");
  }
}

// The article changes size when the window does, when a dropdown opens and when maths is set.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const article = document.querySelector(".bd-article");
  if (article) new ResizeObserver(() => requestAnimationFrame(markScrollingBoxes)).observe(article);
});

// A table that scrolls would otherwise squeeze a column of sentences to one word a line.
addEventListener("DOMContentLoaded", () => {
  for (const body of document.querySelectorAll(".bd-article tbody")) {
    // Columns are counted from the right, because a row's label may span several rows.
    const column = (cell) => cell.parentElement.cells.length - cell.cellIndex;
    const cells = [...body.querySelectorAll("td, th")];
    const wordy = new Set(cells.filter((cell) => cell.textContent.length > 45).map(column));
    for (const cell of cells) cell.classList.toggle("sentence", wordy.has(column(cell)));
  }
});
