// Sends the form as soon as the borrowed reader has a card, or its loan needs renewing.
"use strict";

const watching = document.querySelector("form[data-watch]");

async function look() {
  try {
    const state = await (await fetch(watching.dataset.watch)).text();
    // Half a typed number must not be sent.
    if (state !== "waiting" && !watching.elements.code.value) return watching.submit();
  } catch (error) {
    // The next look may get through, and the button still works.
  }
  setTimeout(look, 250);
}

if (watching) look();
