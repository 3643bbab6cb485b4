// A form sends only the last name of each file, so their paths in the folder go in a field of their own.

for (const field of document.querySelectorAll("[data-upload]")) {
  field.closest("form").addEventListener("submit", () => {
    const chosen = [...field.querySelectorAll("[type=file]")].flatMap((input) => [...input.files]);
    field.querySelector("[name$=_paths]").value = chosen.map((file) => file.webkitRelativePath || file.name).join("\n");
  });
}
