for (const block of document.querySelectorAll(".table")) {
  const body = block.querySelector("tbody");
  const heads = [...block.querySelectorAll("thead th")];
  const collator = new Intl.Collator(undefined, { numeric: true });
  block.querySelector("input").addEventListener("input", (event) => {
    const words = event.target.value.toLowerCase().split(/\s+/);
    for (const row of body.rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  heads.forEach((head, column) => head.addEventListener("click", () => {
    const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    heads.forEach((other) => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...body.rows].sort((first, second) => {
      const [a, b] = [first.cells[column], second.cells[column]];
      if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
      const numeric = a.dataset.value !== undefined && b.dataset.value !== undefined;
      return sign * (numeric ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent));
    });
    body.append(...rows);
  }));
}
