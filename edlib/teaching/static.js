// Show the stored frame that belongs to the sliders' positions. The last slider varies fastest.
((explorer) => {
  const { stops, frames } = JSON.parse(explorer.querySelector("script[type]").textContent);
  const inputs = [...explorer.querySelectorAll("input")];
  explorer.addEventListener("input", () => {
    let index = 0;
    inputs.forEach((input, axis) => {
      const text = stops[axis][input.valueAsNumber];
      input.setAttribute("aria-valuetext", text);
      input.nextElementSibling.textContent = text;
      index = index * stops[axis].length + input.valueAsNumber;
    });
    const [picture, readout] = frames[index];
    explorer.querySelector("img").src = picture;
    explorer.querySelector(".edlib-readout").textContent = readout;
  });
})(document.currentScript.parentElement);
