// JupyterLite needs a server. From disk, say so and stay on the page.
addEventListener("click", (event) => {
  if (location.protocol !== "file:" || !event.target.closest?.(".run-here")) return;
  event.preventDefault();
  event.target.closest(".run-chapter").querySelector(".run-from-disk").hidden = false;
});
