// The bar above JupyterLite's pages. Above a notebook it shows what Python is doing, keeps an
// unedited chapter up to date, and lets the reader run it, stop it, upload and get the original back.

import { Runner } from "./runner.js";
import { baseName, freeName, isEdited, keepReplacedFiles, saveNotebook, saveSafely, upload } from "./storage.js";

const here = (path) => new URL(path, import.meta.url).href;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const WIDGET = "application/vnd.jupyter.widget-view+json";
const isNotebook = /\/notebooks\/[^/]*$/.test(location.pathname);
const wantsExercise = location.hash === "#write-code";

const bar = document.createElement("section");
bar.id = "book-bar";
bar.setAttribute("aria-label", "The book");
bar.innerHTML = `<a href="../../index.html">← Back to the book</a>`;
if (isNotebook)
  bar.innerHTML += `
    <button id="book-run" disabled>Run all cells</button>
    <button id="book-stop" disabled>Stop Python</button>
    <button id="book-upload" disabled>Upload a file</button>
    <button id="book-restore" disabled>Restore the original</button>
    <a href="../tree/index.html" target="_blank">My files</a>
    <span id="book-saved"></span>
    <input type="file" multiple hidden>
    <progress aria-label="Loading Python"></progress>
    <span id="book-status" role="status">Loading the notebook…</span>
    <p id="book-edition" role="status"></p>`;
bar.innerHTML += `<p id="book-message" role="status"></p>`;
document.body.prepend(bar);
new ResizeObserver(() => dispatchEvent(new Event("resize"))).observe(bar); // so Jupyter lays itself out

const part = (selector) => bar.querySelector(selector);
const say = (...parts) => part("#book-message").replaceChildren(...parts);

function status(text) {
  if (part("#book-status").textContent !== text) part("#book-status").textContent = text;
}

// A file's name: for a notebook, as a link that opens it.
function named(path) {
  if (!path.endsWith(".ipynb")) return JSON.stringify(baseName(path));
  const href = here(`notebooks/index.html?path=${encodeURIComponent(path)}`);
  return Object.assign(document.createElement("a"), { href, target: "_blank", textContent: baseName(path) });
}

// A button ignores a second press while it is at work.
function onClick(selector, action) {
  const button = part(selector);
  button.disabled = false;
  button.onclick = async ({ detail: clicks }) => {
    if (clicks > 1 || button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    await attempt(action);
    button.ariaBusy = "false";
  };
}

async function attempt(action) {
  try {
    await action();
  } catch (error) {
    say(`That did not work: ${error.message}`);
  }
}

// Every tab of the site hears the channel, so one whose Python is ready stops listening.
const channel = new BroadcastChannel(here("."));
channel.onmessage = ({ data: { loaded, of, error } }) => {
  if (!isNotebook) return;
  const progress = part("progress");
  progress.hidden = Boolean(error);
  if (error) {
    status("Python could not be loaded.");
    say(`Check the connection and reload this page. Your edits are safe. (${error})`);
  } else if (loaded < of) {
    progress.value = loaded / of;
    status(`Loading Python: ${Math.round(loaded / 1e6)} of ${Math.round(of / 1e6)} MB`);
  } else {
    progress.removeAttribute("value");
    status("Starting Python…");
  }
};

function showRunner(text, isRunning) {
  channel.close();
  part("progress").hidden = !text.startsWith("Starting");
  part("#book-run").disabled = isRunning;
  status(text);
}

async function published(path) {
  const address = here(`files/${path.split("/").map(encodeURIComponent).join("/")}`);
  const response = await fetch(address, { cache: "no-cache" }).catch(() => null);
  return response?.ok ? response.json() : null;
}

async function show(context, notebook) {
  context.model.fromJSON(structuredClone(notebook));
  await context.save();
}

// Python starts afresh too, or the original code would go on using the reader's variables.
let lastKept = [];
async function restore(contents, context, runner, original) {
  const mine = context.model.toJSON();
  if (isEdited(mine)) {
    const name = await freeName(contents, context.path, "edited");
    await saveNotebook(contents, name, mine);
    lastKept = [" Your version is kept as ", named(name), "."];
  }
  const restarted = runner.hasStarted && runner.restart();
  await show(context, original);
  part("#book-edition").textContent = "";
  say("This is the original, with a fresh Python.", ...lastKept);
  await restarted;
}

async function stop(runner) {
  if (!runner.hasStarted) return;
  say("Python was stopped and has forgotten its variables. Your edits are safe: run the cells again.");
  await runner.restart();
}

// Jupyter's stop button cannot interrupt Python in a browser, so it does what ours does. And the
// book's other pages are not among the files here, so a link to one leads to the web page.
function redirectCommands(commands, runner) {
  const execute = commands.execute.bind(commands);
  commands.execute = async (command, args) => {
    if (/:interrupt(-kernel)?$/.test(command) && runner.isBusy) return stop(runner);
    if (/:handle-(local-)?link$/.test(command) && args.path.endsWith(".md"))
      return void open(here(`../book/${args.path.replace(/md$/, "html")}${args.id ?? ""}`));
    return execute(command, args);
  };
}

// Sliders end with the Python that made them. Show their still pictures until they run again.
function dropDeadSliders(model) {
  for (const cell of model.cells) {
    const outputs = cell.outputs?.toJSON() ?? [];
    if (!outputs.some((output) => output.data?.[WIDGET])) continue;
    for (const output of outputs) delete output.data?.[WIDGET];
    cell.outputs.fromJSON(outputs);
  }
}

// The cells above keep growing while their mathematics is set, so scroll until the reader takes over.
async function goToExercise(notebook) {
  const index = notebook.widgets.findIndex((cell) => cell.model.getMetadata("tags")?.includes("write-code"));
  if (index < 1) return;
  notebook.activeCellIndex = index;
  let moved = false;
  for (const type of ["wheel", "keydown", "pointerdown"]) addEventListener(type, () => (moved = true), { once: true, capture: true });
  for (let tries = 0; tries < 60 && !moved; tries++, await pause(250)) notebook.widgets[index - 1].node.scrollIntoView();
}

async function start() {
  while (!window.jupyterapp) await pause(100);
  const app = window.jupyterapp;
  const { contents } = app.serviceManager;
  let kept = [];
  keepReplacedFiles(contents, (path, old) => {
    kept.push(` The earlier ${baseName(path)} is kept as `, named(old), ".");
    say(...kept.slice(-3));
  });
  if (!isNotebook) return;

  while (!app.shell.currentWidget?.context) await pause(100);
  const panel = app.shell.currentWidget;
  const { context } = panel;
  await context.ready;
  const runner = new Runner(panel, showRunner);
  redirectCommands(app.commands, runner);
  await saveSafely(contents, context, {
    onUnsaved: (isUnsaved) => (part("#book-saved").textContent = isUnsaved ? "Saving…" : "Saved"),
    onBehind: () => say("This notebook has been changed in another tab, or by an upload. Reload to see that version.", ...kept),
    onMoved: (theirs, mine) => {
      history.replaceState(history.state, "", `?path=${encodeURIComponent(mine)}`);
      part("#book-restore").hidden = true;
      say("Another tab has changed ", named(theirs), `. Both versions are kept, and this one is now ${baseName(mine)}.`);
    },
  });

  const saved = context.model.toJSON();
  const original = saved.metadata.edition && (await published(context.path));
  if (original && original.metadata.edition !== saved.metadata.edition) {
    if (!isEdited(saved)) await show(context, original);
    else
      part("#book-edition").textContent =
        "This chapter has a new edition, and you see the old one with your edits. " +
        "“Restore the original” opens the new one, and keeps yours under another name.";
  }
  dropDeadSliders(context.model);
  if (wantsExercise) goToExercise(panel.content);

  part("a").onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    attempt(() => context.save().then(() => location.assign(part("a").href)));
  };
  part("#book-restore").hidden = !original;
  if (original) {
    part("a").href = here(`../book/${context.path.replace(/ipynb$/, "html")}`);
    onClick("#book-restore", () => restore(contents, context, runner, original));
  }
  onClick("#book-run", () => {
    if (/^(This is the original|Python was stopped)/.test(part("#book-message").textContent)) say(...lastKept);
    part("#book-run").disabled = true; // even while Python is still loading
    runner.runAll();
  });
  onClick("#book-stop", () => stop(runner));
  onClick("#book-upload", () => part("input").click());
  part("input").onchange = ({ target }) =>
    attempt(async () => {
      const [files, folder] = [[...target.files], context.path.replace(/[^/]*$/, "")];
      [target.value, kept] = ["", []];
      for (const file of files) await upload(contents, folder, file);
      const opens = (file) => [file.name.endsWith(".ipynb") ? "Open " : "Your code can open ", named(folder + file.name), ". "];
      say(...files.flatMap(opens), "Files stay in this browser.", ...kept);
    });
}

attempt(start);
