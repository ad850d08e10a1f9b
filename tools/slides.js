// Show one <section> at a time. A long one is shrunk a little and, if that is not enough, scrolls.
const SMALLEST_FIT = 0.7;
const slides = [...document.querySelectorAll("article > section")];
let current = 0;

const hiddenBelow = (slide) => slide.scrollHeight - slide.clientHeight - slide.scrollTop > 2;
const takesKeys = (element) => element.matches("input, select, textarea");

function fit() {
  const slide = slides[current];
  for (let size = 1; size > SMALLEST_FIT - 0.01; size -= 0.05) {
    slide.style.setProperty("--fit", size);
    if (slide.scrollHeight <= slide.clientHeight && slide.scrollWidth <= slide.clientWidth) break;
  }
  hint();
}

function hint() {
  let text = "";
  if (takesKeys(document.activeElement)) text = "The keys now move the slider. Esc gives them back.";
  else if (hiddenBelow(slides[current])) text = "↓ More below";
  else if (current === 0) text = "Arrows or Space: move. Tab: reach a slider. F: full screen.";
  document.getElementById("hint").textContent = text;
}

function show(index) {
  slides[current].classList.remove("current");
  current = Math.max(0, Math.min(slides.length - 1, index));
  slides[current].classList.add("current");
  slides[current].focus();
  document.getElementById("place").textContent = `${current + 1} / ${slides.length}`;
  history.replaceState(null, "", `#${current + 1}`);
  fit();
}

// Nothing is passed over: first the fragments, then the rest of a long slide, then the next one.
function forward() {
  const slide = slides[current];
  const fragment = slide.querySelector(".fragment:not(.shown)");
  if (fragment) {
    fragment.classList.add("shown");
    fragment.scrollIntoView({ block: "nearest" });
  } else if (hiddenBelow(slide)) slide.scrollBy(0, 0.8 * slide.clientHeight);
  else show(current + 1);
}

function back() {
  const slide = slides[current];
  const fragment = [...slide.querySelectorAll(".fragment.shown")].pop();
  if (fragment) fragment.classList.remove("shown");
  else if (slide.scrollTop > 0) slide.scrollBy(0, -0.8 * slide.clientHeight);
  else show(current - 1);
}

const KEYS = {
  ArrowRight: forward, ArrowDown: forward, PageDown: forward, " ": forward,
  ArrowLeft: back, ArrowUp: back, PageUp: back,
  Home: () => show(0),
  End: () => show(slides.length - 1),
  f: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()),
  n: () => { document.body.classList.toggle("with-notes"); fit(); },
};

addEventListener("keydown", (event) => {
  if (event.key === "Escape") return slides[current].focus();
  if (event.altKey || event.ctrlKey || event.metaKey || takesKeys(event.target)) return;
  if (event.key === " " && event.target.matches("button, summary")) return;
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
});

const followAddress = () => show((parseInt(location.hash.slice(1), 10) || 1) - 1);
document.getElementById("back").onclick = back;
document.getElementById("forward").onclick = forward;
addEventListener("hashchange", followAddress);
addEventListener("resize", fit);
addEventListener("load", fit);
addEventListener("focusin", hint);
addEventListener("scroll", hint, true);
followAddress();

window.MathJax = {
  options: { enableMenu: false }, // its entries load further files
  startup: {
    elements: [...document.querySelectorAll(".math")],
    pageReady: () => MathJax.startup.defaultPageReady().then(fit),
  },
};
