// Adds and removes an invoice's lines. The server closes up the gaps in their numbers.
const lines = document.querySelector("#lines");
let next = lines.children.length;

document.querySelector("#add-line").addEventListener("click", () => {
  const line = lines.lastElementChild.cloneNode(true);
  for (const message of line.querySelectorAll("[role=alert]")) message.remove();
  for (const input of line.querySelectorAll("input")) {
    input.name = input.name.replace(/\d+/, next);
    input.value = input.name.endsWith("[quantity]") ? "1" : "";
    input.ariaInvalid = "false";
  }
  next++;
  lines.append(line);
  line.querySelector("input").focus();
});

lines.addEventListener("click", ({ target }) => target.closest("button")?.parentElement.remove());
