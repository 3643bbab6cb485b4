// Copies a token or one-time link. Without TLS there is no clipboard, so it is selected instead.

const button = document.querySelector("#copy");
const secret = document.querySelector("#secret");

button.addEventListener("click", async () => {
  secret.select();
  try {
    await navigator.clipboard.writeText(secret.value);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Press Ctrl+C";
  }
});
