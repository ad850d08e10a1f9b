// The theme and Sphinx's search read localStorage unguarded, and stop where a browser refuses it.
// There, give them one that holds nothing, and says so to whoever tries to keep an answer in it.
try {
  localStorage.getItem("mode");
} catch {
  const setItem = (key) => {
    if (key.startsWith("edlib-check")) throw new Error("This browser refuses storage.");
  };
  Object.defineProperty(window, "localStorage", { value: { getItem: () => null, removeItem() {}, setItem } });
}
