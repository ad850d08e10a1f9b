// Judge the numbers in the boxes, and remember them in this browser if it allows that.
// What the reader types is only ever parsed, never put into HTML.
((form) => {
  const { expected, tolerance, near } = JSON.parse(form.dataset.key);
  const inputs = [...form.querySelectorAll("input")];
  const verdict = form.querySelector(".edlib-verdict");
  const name = (input) => input.previousElementSibling.textContent;

  // Every number that the text can mean: "8,194" is 8.194 to some readers and 8194 to others.
  const decimals = (typed) => {
    const text = typed.replace(/[−–]/g, "-").replace(/(\d)\s(?=\d{3}(\D|$))/g, "$1").trim();
    const spellings = [text.replace(",", ".")];
    if (/^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text)) spellings.push(text.replaceAll(",", ""));
    if (/^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$/.test(text))
      spellings.push(text.replaceAll(".", "").replace(",", "."));
    return spellings.filter((s) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(s)).map(Number);
  };
  const readings = (typed) => {
    const [above, below = "1", ...more] = typed.split(/[/⁄]/);
    const quotients = decimals(above).flatMap((a) => decimals(below).map((b) => a / b));
    return more.length ? [] : quotients.filter(Number.isFinite);
  };

  const isWithin = (typed, input, distance) => {
    const right = expected[inputs.indexOf(input)];
    return readings(typed).some((number) => Math.abs(number - right) <= distance + 1e-12 * Math.abs(right));
  };
  const isRight = (input) => isWithin(input.value, input, tolerance);
  const isNear = (input) => isWithin(input.value, input, near[inputs.indexOf(input)]);
  const hasThousandsPoint = (input) =>
    /^\s*[-+−]?[1-9]\d{0,2}\.\d{3}\s*$/.test(input.value) && isWithin(input.value.replace(".", ""), input, tolerance);

  const say = (state, text, faulty = []) => {
    form.dataset.state = state;
    verdict.textContent = text;
    for (const input of inputs) input.setAttribute("aria-invalid", faulty.includes(input));
  };

  // A wrong method can also land near the answer, so a second near miss gets the hint.
  let wasNear = false;
  function judge() {
    const unread = inputs.find((input) => !readings(input.value).length);
    const wrong = inputs.filter((input) => !isRight(input));
    const pointed = wrong.find(hasThousandsPoint);
    const which = wrong.length < inputs.length ? ` Look again at ${wrong.map(name).join("; ")}.` : "";
    const hint = ` Hint: ${form.dataset.hint}`;
    if (unread) say("unread", `${name(unread)}: type a number, such as 12.5, 12,5 or 5/9, without its unit.`, [unread]);
    else if (!wrong.length) say("right", "Correct.");
    else if (pointed)
      say("unread", `${name(pointed)}: the point was read as a decimal point. Leave out a thousands separator.`, [pointed]);
    else if (wrong.every(isNear)) {
      say("near", `${form.dataset.nearMiss}${which}${wasNear ? hint : ""}`, wrong);
      wasNear = true;
    } else say("wrong", `Not yet.${which}${hint}`, wrong);
    return unread;
  }

  // A form is known by its question, so answers stay with it when others are added to the page.
  const key = `edlib-check ${location.pathname} ${inputs.map(name).join("|")} ${form.dataset.hint}`;
  const storage = (method, ...values) => {
    try {
      return localStorage[method](key, ...values);
    } catch {
      return null; // refused or full: the form works, and forgets
    }
  };
  const remember = (checked) => storage("setItem", JSON.stringify({ typed: inputs.map((input) => input.value), checked }));

  form.addEventListener("input", () => {
    say("", "");
    remember(false);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    judge()?.focus();
    remember(true);
    verdict.scrollIntoView({ block: "nearest" }); // on a phone it may be below the screen
  });
  form.addEventListener("reset", () => {
    say("", "");
    storage("removeItem");
  });

  try {
    const { typed, checked } = JSON.parse(storage("getItem"));
    inputs.forEach((input, place) => (input.value = typed[place] ?? ""));
    if (checked) judge();
  } catch {
    // nothing was kept
  }
})(document.currentScript.parentElement);
