// The token is in the fragment, which browsers never send, so it stays out of proxies' logs.
const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
const action = location.pathname.endsWith("/reset") ? "reset" : "confirm";
const form = document.querySelector("form");
const button = form.querySelector("button");
const status = document.querySelector("[role=status]");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { password, again } = form.elements;
  if (password.value !== again.value) {
    status.textContent = "The two passwords differ.";
    return;
  }
  button.disabled = true;
  try {
    const response = await fetch(`api/2/auth/${action}`, {
      method: "POST",
      body: JSON.stringify({ token, password: password.value }),
    });
    const answer = await response.json();
    form.hidden = response.ok;
    status.textContent = response.ok ? `The password of ${answer[0].email} is set.` : answer.error.description;
  } catch {
    status.textContent = "The server cannot be reached. Try again.";
  }
  button.disabled = false;
});
