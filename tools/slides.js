// Show one <section> at a time. A long one is shrunk a little and, if that is not enough, scrolls.
const SMALLEST_FIT = 0.7;
const LARGEST_FIT = 1.3;
const slides = [...document.querySelectorAll("article > section")];
let current = 0;
let speaker = null;

const hiddenBelow = (slide) => slide.scrollHeight - slide.clientHeight - slide.scrollTop > 2;
const takesKeys = (element) => element.matches("input, select, textarea");

const overflows = (box) => box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;

// Words go beside a picture or under it, whichever leaves the picture larger.
function arrange(body) {
  const picture = body.querySelector("img");
  const scale = (beside) => {
    body.classList.toggle("beside", beside);
    return Math.min(picture.clientWidth / picture.naturalWidth, picture.clientHeight / picture.naturalHeight);
  };
  if (body.querySelector(".text, input")) scale(scale(true) > scale(false));
}

function fitSlide(slide) {
  const body = slide.querySelector(".body");
  for (let size = body?.matches(".plain") ? LARGEST_FIT : 1; size > SMALLEST_FIT - 0.01; size -= 0.05) {
    slide.style.setProperty("--fit", size);
    slide.classList.toggle("roomy", size > 0.87); // a table's labels wrap only as a last resort
    if (body?.matches(".picture, .explorer")) arrange(body);
    if (!overflows(slide) && !(body && overflows(body))) break;
  }
}

function fit() {
  fitSlide(slides[current]);
  hint();
}

function layOutHandout(printing) {
  document.documentElement.classList.toggle("handout", printing);
  if (printing) slides.forEach(fitSlide);
  else fit();
}

// The notes of the present slide and the title of the next, for the lecturer's own screen.
// The two windows talk by messages, which still arrive after the deck has been reloaded.
function tellSpeaker() {
  if (!speaker || speaker.closed) return;
  const heading = (slide) => slide?.querySelector("h1, h2, h3, header")?.innerHTML ?? "";
  const styles = [...document.querySelectorAll("head style")].map((style) => style.outerHTML);
  const notes = [...slides[current].querySelectorAll(".notes")].map((note) => note.innerHTML);
  const body = `<h2>${current + 1}. ${heading(slides[current])}</h2>${notes.join("")}
    <hr><p>Next: ${heading(slides[current + 1]) || "the end"}</p>
    <p>Here ← and → change the slide, and the other keys scroll.</p>`;
  speaker.postMessage({ head: `<title>Notes</title>${styles.join("")}`, body }, "*");
}

// This runs in the notes' window.
function speakerWindow() {
  onmessage = ({ source, data }) => {
    if (source !== opener) return;
    document.head.innerHTML = data.head;
    document.body.innerHTML = data.body;
    scrollTo(0, 0);
  };
  onkeydown = ({ key, altKey, ctrlKey, metaKey }) => {
    if (/^(ArrowLeft|ArrowRight|p)$/.test(key) && !(altKey || ctrlKey || metaKey)) opener?.postMessage(key, "*");
  };
  setInterval(() => opener?.postMessage("hello", "*"), 300);
}

function openSpeaker() {
  if (speaker && !speaker.closed) return speaker.focus();
  speaker = open("", "_blank", "width=720,height=640");
  speaker?.document.write(`<!doctype html><body class="speaker"><script>(${speakerWindow})()<\/script>`);
  speaker?.document.close();
  tellSpeaker();
}

function onMessage({ source, data }) {
  if (source?.opener !== window) return;
  if (source !== speaker) {
    speaker = source;
    tellSpeaker();
  }
  KEYS[data]?.();
}

// With the notes under the slide, ↑ and ↓ scroll them. So do the other paging keys, once they have the focus.
function scrollNotes({ key, target }) {
  const notes = slides[current].querySelector("aside.notes");
  const lines = { ArrowDown: 0.4, ArrowUp: -0.4 };
  const pages = notes?.contains(target) ? { PageDown: 0.9, PageUp: -0.9, " ": 0.9 } : {};
  const share = { ...lines, ...pages }[key];
  if (!share || !notes || !overflows(notes)) return false;
  notes.scrollBy(0, share * notes.clientHeight);
  return true;
}

function hint() {
  let text = "";
  const notes = slides[current].querySelector("aside.notes");
  if (takesKeys(document.activeElement)) text = "The arrow keys now move the slider. Esc gives them back.";
  else if (notes && overflows(notes)) text = "↑ and ↓ scroll the notes";
  else if (hiddenBelow(slides[current])) text = "↓ More below";
  else if (current === 0) text = "Arrows or Space: move. Tab: reach a slider. P: play. F: full screen. N, S: notes.";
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
  tellSpeaker();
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
  p: () => slides[current].querySelector(".edlib-play")?.click(),
  s: openSpeaker,
};

function onKey(event) {
  if (event.key === "Escape") return slides[current].focus();
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const isSliders = /^(Arrow|Home|End| )/.test(event.key); // a clicker sends Page Down, which is ours
  if (takesKeys(event.target) && (isSliders || !event.target.matches("[type=range]"))) return;
  if (scrollNotes(event)) return event.preventDefault();
  if (event.key === " " && event.target.matches("button, summary")) return;
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()];
  if (action) {
    event.preventDefault();
    action();
  }
}

const followAddress = () => show((parseInt(location.hash.slice(1), 10) || 1) - 1);
document.getElementById("back").onclick = back;
document.getElementById("forward").onclick = forward;
addEventListener("keydown", onKey);
addEventListener("message", onMessage);
addEventListener("hashchange", followAddress);
addEventListener("resize", fit);
addEventListener("load", fit);
addEventListener("beforeprint", () => layOutHandout(true));
addEventListener("afterprint", () => layOutHandout(false));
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
