// Marks a favourite without leaving the page. If that fails, the form is sent in the usual way.
const stars = document.getElementById("stars");
const addressOf = (star) => star.formAction.split("#")[0];

async function toggle(button) {
  const body = new URLSearchParams(new FormData(stars));
  body.set(button.name, button.value);
  const reply = await fetch(button.formAction, { method: "POST", body });
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  // A login that has ended gives the sign-in page instead.
  if (!reply.ok || !page.getElementById("stars")) throw new Error("Not saved");

  const isLit = body.get(button.name) === "true";
  for (const star of document.querySelectorAll(".star")) {
    if (addressOf(star) !== addressOf(button)) continue;
    star.value = String(!isLit);
    star.setAttribute("aria-pressed", String(isLit));
  }
  // A star on the shelves stays where it is, so that a slip can be undone.
  const shelves = document.getElementById("shelves");
  if (shelves && !shelves.contains(button)) {
    const top = button.getBoundingClientRect().top;
    shelves.replaceChildren(...page.getElementById("shelves").childNodes);
    scrollBy(0, button.getBoundingClientRect().top - top);
  }
}

stars.addEventListener("submit", function inPlace(event) {
  event.preventDefault();
  toggle(event.submitter).catch(() => {
    stars.removeEventListener("submit", inPlace);
    stars.requestSubmit(event.submitter);
  });
});
