// Three things that Sphinx's search does not do: find a label such as "(1.7)" or "Exercise 4.2",
// put the passage that teaches a term first, and quote a page without its TeX.
// Sphinx's results are [page, title, anchor, description, score, file], and the last is shown first.
(() => {
  const plain = (text) => text.toLowerCase().replace(/[–—-]/g, " ").replace(/\s+/g, " ").trim();
  const titleOf = (page) => Search._index.titles[Search._index.docnames.indexOf(page)];
  const result = (name, page, anchor) => [page, `${name} · ${titleOf(page)}`, `#${anchor}`, null, 100, page];

  function labelled(query) {
    const [, word, number] = /^([a-z]*)\.?\s*\(?((?:\d+|(?<![a-z])a)\.\d+)\)?(?::.*)?$/.exec(plain(query)) ?? [];
    const kind = word?.replace(/^eqn$/, "eq") || (query.includes("(") ? "equation" : "");
    return Object.entries(BOOK_PLACES.labels)
      .filter(([label]) => plain(label).startsWith(kind) && plain(label).endsWith(` ${number}`))
      .map(([label, [page, anchor]]) => result(label, page, anchor));
  }

  // The closer a term's name is to the query, the earlier it comes.
  function taught(query) {
    const words = ` ${plain(query).replace(/s$/, "")}`;
    const fit = (names) =>
      Math.min(...names.filter((name) => ` ${plain(name)}`.includes(words)).map((name) => name.length));
    return BOOK_PLACES.terms
      .filter(([, names]) => words.length > 1 && fit(names) < Infinity)
      .sort((a, b) => fit(a[1]) - fit(b[1]))
      .slice(0, 8)
      .map(([term, , page, anchor]) => result(withoutTex(term.replaceAll("$", "")), page, anchor));
  }

  let asked = "";
  const sphinxSearch = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    asked = query;
    if (labelled(query).length) return labelled(query).reverse();
    const first = taught(query);
    const isNew = ([page, , anchor]) => !first.some((found) => found[0] === page && found[2] === anchor);
    const rest = sphinxSearch(query, ...terms).filter(isNew);
    // A result with no anchor takes the words along, and navigation.js finds them on the page.
    for (const found of rest) found[2] ||= `?highlight=${encodeURIComponent(query)}`;
    return [...rest, ...first.reverse()];
  };

  const SIGNS = {
    alpha: "α", beta: "β", gamma: "γ", delta: "δ", Delta: "Δ", varepsilon: "ε", eta: "η", theta: "θ",
    kappa: "κ", lambda: "λ", mu: "μ", nu: "ν", xi: "ξ", pi: "π", rho: "ρ", sigma: "σ", tau: "τ", phi: "φ",
    omega: "ω", sum: "Σ", le: "≤", ge: "≥", ne: "≠", times: "×", cdot: "·", approx: "≈", infty: "∞",
    partial: "∂", sqrt: "√", dots: "…", min: "min", max: "max", sin: "sin", cos: "cos", exp: "exp",
  };
  function withoutTex(tex) {
    return tex
      .replace(/\\t?frac\{([^{}]*)\}\{([^{}]*)\}/g, "($1)/($2)")
      .replace(/\\([a-zA-Z]+)/g, (_, name) => SIGNS[name] ?? "")
      .replace(/\\[^$%]|[\\{}_]/g, "");
  }

  // An equation is quoted by the words that lead to it, and a term or a function by its definition.
  function passageAt(target) {
    if (target.matches("div.math")) return target.previousElementSibling;
    let next = target;
    while (next?.matches("dt")) next = next.nextElementSibling;
    return next?.closest("p, li, dd, figure, .labelled-box, section") ?? target;
  }

  Search.makeSearchSummary = (html, _, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    for (const part of article.querySelectorAll("script, style, .headerlink, .run-chapter")) part.remove();
    for (const math of article.querySelectorAll(".math"))
      math.textContent = math.matches("div") ? "" : withoutTex(math.textContent);

    const target = anchor.startsWith("#") && article.querySelector(`[id="${CSS.escape(anchor.slice(1))}"]`);
    const passage = target ? passageAt(target) : bestPassage(article, asked);
    const text = passage?.textContent.replace(/\s+/g, " ").trim() ?? "";
    const start = Math.max(0, text.toLowerCase().indexOf(plain(asked).split(" ")[0]) - 100);
    const summary = Object.assign(document.createElement("p"), { className: "context" });
    summary.textContent = `${start ? "…" : ""}${text.slice(start, start + 240)}${text.length > start + 240 ? "…" : ""}`;
    return summary;
  };
})();
