// Narrows the long list of databases in a notice's form. The list works without it.
(() => {
  const list = document.querySelector("#field-databases .options");
  const options = [...list.querySelectorAll("label")];
  if (options.length <= 10) return;
  const tools = document.getElementById("narrowing").content.firstElementChild;
  const [filter, tickAll, tally] = tools.children;
  const count = () => {
    tally.textContent = tally.dataset.words.replace("{count}", list.querySelectorAll(":checked").length);
  };

  filter.addEventListener("input", () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    for (const option of options) {
      const text = option.textContent.toLowerCase();
      option.hidden = !words.every((word) => text.includes(word));
    }
  });
  // Enter would post the notice.
  filter.addEventListener("keydown", (event) => {
    if (event.key === "Enter") event.preventDefault();
  });
  tickAll.addEventListener("click", () => {
    for (const option of options) if (!option.hidden) option.control.checked = true;
    count();
  });
  list.addEventListener("change", count);
  list.before(tools);
  count();
})();
