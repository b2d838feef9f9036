// Sends this phone's time at the moment of the tap. Without this file, staff type the time.
"use strict";

// On the document, because a live page replaces its banners.
document.addEventListener("click", (event) => {
  const link = event.target.closest("[data-set-clock]");
  if (!link) return;
  event.preventDefault();
  const form = Object.assign(document.createElement("form"), { method: "post", action: link.href });
  for (const [name, value] of [["csrf", link.dataset.setClock], ["seconds", Date.now() / 1000]]) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  document.body.append(form);
  form.submit();
});

for (const shown of document.querySelectorAll("[data-phone-time]")) {
  // Swedish writes dates year first, as the box does.
  const style = { timeZone: shown.dataset.phoneTime };
  const tick = () => (shown.textContent = new Date().toLocaleString("sv", style).slice(0, 16));
  shown.closest("[data-with-script]").hidden = false;
  tick();
  setInterval(tick, 1000);
}
