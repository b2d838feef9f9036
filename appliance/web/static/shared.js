// On a shared tablet, Back must not bring the last household's page out of the browser's memory.
addEventListener("pagehide", () => (document.body.hidden = true));
addEventListener("pageshow", (event) => event.persisted && location.reload());
