// Getting about a page: landing on the right passage, the keyboard, and the theme's sidebars.

// The first passage that has the whole query, or else the one that has most of its words.
function bestPassage(article, query) {
  const phrase = query.toLowerCase().trim();
  const stems = phrase.split(/[^\p{L}\p{N}_]+/u).filter(Boolean).map((word) => word.replace(/(?<=...)(ing|ed|e?s)$/, ""));
  let best = null;
  let bestScore = 0;
  for (const passage of article.querySelectorAll("p, h1, h2, h3, h4, dt, td, pre")) {
    const text = passage.textContent.toLowerCase().replace(/\s+/g, " ");
    const found = stems.filter((stem) => text.includes(stem)).length + text.includes(phrase);
    const score = found - (passage.matches("pre") ? 0.5 : 0); // prose before code
    if (score > bestScore) [best, bestScore] = [passage, score];
  }
  return best;
}

(() => {
  const searched = new URLSearchParams(location.search).get("highlight"); // Sphinx soon removes it

  function reveal(element) {
    for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (element.localName === "details") element.open = true;
    const isBlock = element.matches("section, figure, .labelled-box, details") || element.parentElement.matches("section > span, section") && element.matches("span");
    element.scrollIntoView({ block: isBlock ? "start" : "center", behavior: "instant" });
  }

  const linked = () => location.hash && document.getElementById(decodeURIComponent(location.hash.slice(1)));

  // Setting the mathematics moves everything, so land again afterwards, unless the reader has moved.
  async function land(article) {
    const isReturn = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
    const target = linked() || (searched && bestPassage(article, searched));
    if (!target || isReturn) return;
    let moved = false;
    for (const type of ["wheel", "keydown", "pointerdown"]) addEventListener(type, () => (moved = true), { once: true });
    reveal(target);
    if (document.readyState !== "complete") await new Promise((resolve) => addEventListener("load", resolve));
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    if (!moved) reveal(target);
  }

  function addSkipToSlider(article) {
    const slider = article.querySelector(".edlib-explorer input");
    const first = document.getElementById("pst-skip-link");
    if (!slider || !first) return;
    slider.id ||= "first-slider";
    const skip = Object.assign(document.createElement("div"), { className: first.className });
    const link = Object.assign(document.createElement("a"), { href: `#${slider.id}`, textContent: "Skip to the first slider" });
    link.onclick = (event) => {
      event.preventDefault();
      reveal(slider);
      slider.focus();
    };
    skip.append(link);
    first.after(skip);
  }

  addEventListener("DOMContentLoaded", () => {
    const article = document.querySelector(".bd-article");
    if (!article) return;
    // Marking a searched word inside these would break them.
    for (const part of article.querySelectorAll(".math, script, style")) part.classList.add("nohighlight");
    addSkipToSlider(article);
    land(article);
  });
  addEventListener("hashchange", () => linked() && reveal(linked()));

  // A slider would keep Page Up and Page Down to itself.
  addEventListener("keydown", (event) => {
    const direction = { PageUp: -1, PageDown: 1 }[event.key];
    if (!direction || event.ctrlKey || !event.target.matches("input[type=range]")) return;
    event.preventDefault();
    scrollBy(0, direction * 0.85 * innerHeight);
  });

  addEventListener(
    "click",
    (event) => {
      // On a phone the contents are a drawer, which should close once a section is chosen.
      if (event.target.closest("dialog a[href^='#']")) event.target.closest("dialog").close();
      // The two themes disagree about where a wide screen starts, and between them the button is dead.
      if (event.target.closest(".primary-toggle") && matchMedia("(960px <= width < 992px)").matches) {
        event.stopPropagation();
        document.getElementById("pst-primary-sidebar").classList.toggle("pst-sidebar-hidden");
      }
      // A phone shows a figure at half its size. A tap gives the whole size, to scroll across.
      if (event.target.matches(".bd-article .cell_output img") && innerWidth < 600)
        event.target.parentElement.classList.toggle("enlarged");
    },
    true,
  );
})();
