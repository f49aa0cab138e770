// Makes each <input data-suggest="URL"> a combobox that offers databases. Its form works without this.
(() => {
  const element = (tag, attributes, text = "") => {
    const made = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
    return made;
  };

  const enhance = (input, number) => {
    const list = element("ul", { id: `suggestions-${number}`, class: "suggestions", role: "listbox", hidden: "" });
    const status = element("span", { class: "unseen", role: "status" });
    let active = -1, timer, asking;
    input.after(list, status);
    input.parentElement.classList.add("suggesting");
    input.autocomplete = "off";
    input.setAttribute("role", "combobox");
    input.setAttribute("aria-autocomplete", "list");
    input.setAttribute("aria-controls", list.id);

    const activate = (index) => {
      active = index;
      [...list.children].forEach((option, at) => option.setAttribute("aria-selected", at === index));
      if (index < 0) return input.removeAttribute("aria-activedescendant");
      input.setAttribute("aria-activedescendant", list.children[index].id);
      list.children[index].scrollIntoView({ block: "nearest" });
    };
    const show = (isShown) => {
      list.hidden = !isShown;
      input.setAttribute("aria-expanded", isShown);
      activate(-1);
    };
    const stopAsking = () => {
      clearTimeout(timer);
      asking?.abort();
    };
    const close = () => {
      stopAsking();
      show(false);
      status.textContent = "";
    };
    const offer = (answer) => {
      list.setAttribute("aria-label", answer.label);
      list.replaceChildren(...answer.suggestions.map((each, at) => {
        const option = element("li", { id: `${list.id}-${at}`, role: "option", "data-path": each.path }, each.title);
        if (each.other_title) option.append(" ", element("small", {}, each.other_title));
        return option;
      }));
      status.textContent = answer.status;
      show(answer.suggestions.length > 0);
    };
    const ask = async () => {
      const url = new URL(input.dataset.suggest, location.href);
      url.searchParams.set("q", input.value);
      const own = (asking = new AbortController());
      try {
        offer(await (await fetch(url, { signal: own.signal })).json());
      } catch {
        // Suggestions are an extra, so a failure only takes them away.
        if (!own.signal.aborted) close();
      }
    };

    input.addEventListener("input", () => {
      stopAsking();
      activate(-1);
      if (input.value.trim()) timer = setTimeout(ask, 120);
      else close();
    });
    input.addEventListener("keydown", (event) => {
      // While Chinese is being composed, these keys belong to the input method. Safari says so by 229.
      if (event.isComposing || event.keyCode === 229) return;
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step && list.hidden && input.value.trim()) {
        stopAsking();
        ask();
      } else if (step && !list.hidden) {
        stopAsking();
        const places = list.children.length + 1;
        activate(((active + 1 + step + places) % places) - 1);
      } else if (event.key === "Enter" && active >= 0) {
        location.assign(list.children[active].dataset.path);
      } else if (event.key === "Escape" && !list.hidden) {
        close();
      } else {
        return;
      }
      event.preventDefault();
    });
    input.addEventListener("blur", close);
    // The input keeps the focus, or the list would close before the click.
    list.addEventListener("mousedown", (event) => event.preventDefault());
    list.addEventListener("click", (event) => {
      const option = event.target.closest("[role=option]");
      if (option) location.assign(option.dataset.path);
    });
    show(false);
  };

  const start = () => document.querySelectorAll("input[data-suggest]").forEach(enhance);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();
})();
