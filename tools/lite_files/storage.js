// The reader's files in the browser's storage. Nothing here overwrites work without keeping it.

const LOOK_AFTER_MS = 200; // outputs change a notebook too, many times a second
const SAVE_AFTER_MS = 500;

// The same sum as `edition` in tools/lite.py. Running cells or adding empty ones is no edit.
export function edition(notebook) {
  let value = 0n;
  for (const byte of new TextEncoder().encode(text(notebook))) value = (value * 257n + BigInt(byte + 1)) % (2n ** 61n - 1n);
  return value.toString(16);
}

export const text = (notebook) =>
  notebook.cells.map((cell) => [cell.source].flat().join("")).filter(Boolean).join("\0");

// The same of an open notebook, without copying its outputs.
export const textOf = (model) => text({ cells: [...model.cells].map((cell) => ({ source: cell.sharedModel.getSource() })) });

export const isEdited = (notebook) => edition(notebook) !== notebook.metadata.edition;

export const baseName = (path) => path.split("/").pop();

async function taken(contents, path) {
  const folder = await contents.get(path.replace(/\/?[^/]*$/, ""), { content: true });
  return new Set(folder.content.map((file) => file.path));
}

// A name that no file has yet: "units-old.xlsx", then "units-old-2.xlsx" and so on.
export async function freeName(contents, path, word) {
  const names = await taken(contents, path);
  const named = (suffix) => path.replace(/(\.[^./]*)?$/, `-${suffix}$1`);
  let name = named(word);
  for (let n = 2; names.has(name); n++) name = named(`${word}-${n}`);
  return name;
}

// An uploaded notebook is stored as a plain file, until it is first saved.
async function readNotebook(contents, path) {
  const { content, format } = await contents.get(path, { content: true });
  if (typeof content !== "string") return content;
  const bytes = () => Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  return JSON.parse(format === "base64" ? new TextDecoder().decode(bytes()) : content);
}

export const saveNotebook = (contents, path, content) => contents.save(path, { type: "notebook", format: "json", content });

// An upload takes its own name, so that the reader's code reads it, and the file that had the name
// is kept. Jupyter's own upload saves in the same way, so this covers the list of files too.
export function keepReplacedFiles(contents, onKept) {
  const save = contents.save.bind(contents);
  contents.save = async (path, options) => {
    const isUpload = options?.name !== undefined && options.format === "base64" && (options.chunk ?? 1) === 1;
    if (isUpload && (await taken(contents, path)).has(path)) {
      const { type, format, content } = await contents.get(path, { content: true });
      const kept = await freeName(contents, path, "old");
      await save(kept, { type, format, content });
      onKept(path, kept);
    }
    return save(path, options);
  };
}

export async function upload(contents, folder, file) {
  const address = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });
  const content = address.split(",")[1] ?? "";
  await contents.save(folder + file.name, { type: "file", format: "base64", name: file.name, content });
}

// Save soon after each edit, which Jupyter's own timer does not promise on a slow computer.
//
// Jupyter would also ask which of two tabs' versions to throw away. Keep both: the tab that saves
// second goes on under a new name. If it has only run cells, it has nothing to keep and does not save.
export async function saveSafely(contents, context, { onBehind, onMoved, onUnsaved }) {
  const read = () => readNotebook(contents, context.path).catch(() => null);
  const mine = () => textOf(context.model);
  let known = text((await read()) ?? context.model.toJSON()); // what this tab last read or wrote
  const plainSave = context.save.bind(context);
  context.lastModifiedCheckMargin = Infinity;

  async function save() {
    const [path, stored] = [context.path, await read()];
    if (stored && ![known, mine()].includes(text(stored))) {
      if (mine() === known) {
        context.model.dirty = false;
        return onBehind();
      }
      await contents.rename(path, await freeName(contents, path, "other-tab")); // the notebook follows
      await saveNotebook(contents, path, stored);
      onMoved(path, context.path);
    }
    await plainSave();
    known = text(await readNotebook(contents, context.path));
    notice(); // Jupyter counts an edit that was made during the save as saved
  }

  let [timer, look] = [null, null];
  function notice() {
    const isUnsaved = mine() !== known;
    onUnsaved(isUnsaved);
    if (!isUnsaved) return;
    context.model.dirty = true; // so that the browser warns before the page is left
    clearTimeout(timer);
    timer = setTimeout(context.save, SAVE_AFTER_MS);
  }

  let queue = Promise.resolve();
  const inTurn = (action) => navigator.locks?.request("book-save", action) ?? (queue = queue.then(action, action));
  context.save = () => inTurn(save);
  const revert = context.revert.bind(context);
  context.revert = () => revert().then(() => ((known = mine()), notice()));

  context.model.contentChanged.connect(() => {
    look ??= setTimeout(() => ((look = null), notice()), LOOK_AFTER_MS);
  });
  document.addEventListener("visibilitychange", () => document.hidden && mine() !== known && context.save());
  notice();
}
