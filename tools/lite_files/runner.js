// Run a notebook's cells, stop and restart its Python, and say truly what that is doing.

import { textOf } from "./storage.js";

const READY = "Python is ready. A cell needs those above it, so run all once. Then ▶ or Shift+Enter runs one.";
const BUSY_MS = 1500; // a cell that runs for less is not worth a word

export class Runner {
  hasStarted = false; // Python has been ready at least once
  #run = null; // the present "Run all": a restart ends it
  #outcome = null; // how the last one ended, and the text that it ran
  #ready = null;
  #isReady = false;
  #busyTimer = null;
  #isBusy = false;
  #hasRunAll = false; // in this Python

  // `show(text, isRunning)` is called whenever either may have changed.
  constructor(panel, show) {
    Object.assign(this, { notebook: panel.content, session: panel.sessionContext, show });
    this.session.statusChanged.connect((_, status) => this.#follow(status));
    panel.context.model.contentChanged.connect(() => {
      if (this.#outcome && this.#outcome.of !== textOf(this.notebook.model)) this.#forget();
    });
    this.#awaitPython();
  }

  #awaitPython() {
    const ready = (async () => {
      await this.session.ready;
      await this.session.session.kernel.requestExecute({ code: "", silent: true }).done;
      if (ready !== this.#ready) return;
      this.#isReady = true;
      this.#tell();
    })().catch(() => {}); // a restart cancels the request
    return (this.#ready = ready);
  }

  #follow(status) {
    if (status === "busy") this.#busyTimer ??= setTimeout(() => ((this.#isBusy = true), this.#tell()), BUSY_MS);
    else {
      clearTimeout(this.#busyTimer);
      [this.#busyTimer, this.#isBusy] = [null, false];
    }
    if (["restarting", "autorestarting", "dead"].includes(status)) {
      this.#reset();
      this.show(status === "dead" ? "Python has stopped. Reload this page." : "Starting Python…", false);
    } else if (!this.#isReady && this.hasStarted && status === "idle") {
      this.#isReady = true;
    }
    this.#tell();
  }

  #reset() {
    [this.#run, this.#outcome, this.#isReady, this.#hasRunAll] = [null, null, false, false];
  }

  #forget() {
    this.#outcome = null;
    this.#tell();
  }

  #tell() {
    if (!this.#isReady) return;
    this.hasStarted = true;
    const busy = this.#isBusy && "A cell is running. If it never ends, press Stop Python.";
    const idle = this.#outcome?.text ?? (this.#hasRunAll ? "Python is ready." : READY);
    this.show(this.#run?.text ?? (busy || idle), Boolean(this.#run));
  }

  get isBusy() {
    return this.#isReady && this.session.session?.kernel?.status === "busy";
  }

  // Python in a browser cannot be interrupted, only started afresh.
  async restart() {
    this.#reset();
    this.show("Starting Python…", false);
    await this.session.restartKernel();
    this.#awaitPython();
  }

  // Jupyter's own command would jump to the last cell, and so open the last solution.
  async runAll() {
    const run = (this.#run = { text: "Running…" });
    this.#hasRunAll = true;
    const of = textOf(this.notebook.model);
    let outcome = "Every cell has run.";
    await this.#ready;
    const cells = this.notebook.widgets.filter((cell) => cell.model.type === "code");
    for (const [number, cell] of cells.entries()) {
      if (run !== this.#run) return;
      if (cell.isDisposed) continue;
      run.text = `Running cell ${number + 1} of ${cells.length}…`;
      this.#tell();
      const cancelled = { content: { ename: "it was cancelled" } };
      const reply = await cell.constructor.execute(cell, this.session).catch(() => cancelled);
      if (run === this.#run && reply && reply.content.status !== "ok") {
        this.notebook.activeCellIndex = this.notebook.widgets.indexOf(cell);
        await this.notebook.scrollToCell(cell);
        outcome = `Stopped at a cell with an error: ${reply.content.ename}.`;
        break;
      }
    }
    if (run !== this.#run) return;
    const isCurrent = of === textOf(this.notebook.model) && this.session.session?.kernel;
    [this.#run, this.#outcome] = [null, isCurrent ? { text: outcome, of } : null];
    this.#tell();
  }
}
