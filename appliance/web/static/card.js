// Loads the page again as soon as the borrowed reader has something to say.
"use strict";

const waiting = document.querySelector("[data-watch]");

async function look() {
  try {
    const response = await fetch(waiting.dataset.watch);
    if ((await response.text()) !== waiting.dataset.state) return location.reload();
  } catch (error) {
    // The next look may get through, and the link to check again still works.
  }
  setTimeout(look, 400);
}

if (waiting) look();
