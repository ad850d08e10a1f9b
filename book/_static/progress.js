// Tick the exercises that this browser has solved, and let the reader clear them.
// Each form keeps its own answers, under a key that starts with "edlib-check".
addEventListener("DOMContentLoaded", () => {
  const forms = [...document.querySelectorAll(".bd-article .edlib-check")];
  const heading = document.querySelector("#exercises > h2");
  if (!forms.length || !heading) return;

  const panel = Object.assign(document.createElement("p"), { className: "solved-count" });
  panel.innerHTML = `<span></span> <button type="button">Clear this page’s answers</button>
    <button type="button">Clear the whole book’s</button>`;
  heading.after(panel);
  const [clearPage, clearBook] = panel.querySelectorAll("button");

  function canStore() {
    try {
      localStorage.setItem("edlib-check", "");
      localStorage.removeItem("edlib-check");
      return true;
    } catch {
      return false;
    }
  }

  function count() {
    const exercises = [...new Set(forms.map((form) => form.closest("section")))];
    for (const exercise of exercises)
      exercise.classList.toggle("solved", !exercise.querySelector(".edlib-check:not([data-state=right])"));
    const solved = exercises.filter((exercise) => exercise.classList.contains("solved")).length;
    const kept = canStore() ? "Your answers are kept in this browser only." : "This browser will not keep your answers.";
    panel.firstChild.textContent = `Solved: ${solved} of the ${exercises.length} exercises that have a form. ${kept}`;
  }

  clearPage.onclick = () => confirm("Clear your answers on this page?") && forms.forEach((form) => form.reset());
  clearBook.hidden = !canStore();
  clearBook.onclick = () => {
    if (!confirm("Clear your answers in every chapter?")) return;
    const book = new URL(document.documentElement.dataset.content_root, location).pathname;
    for (const key of Object.keys(localStorage)) if (key.startsWith(`edlib-check ${book}`)) localStorage.removeItem(key);
    forms.forEach((form) => form.reset());
  };
  for (const type of ["input", "submit", "reset"]) document.addEventListener(type, count);
  count();
});
