// Keeps the warnings fresh on a screen that stays open. With no answer, what was last heard stays up.
"use strict";

{
  const strip = document.getElementById("warnings");
  let last = strip.firstChild ? null : "";

  const look = async () => {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), 8000);
    try {
      const response = await fetch(strip.dataset.from, { signal: abort.signal });
      const html = await response.text();
      if (!response.ok || html === last) return;
      // The box has escaped every word of it.
      strip.innerHTML = html;
      if (html && last === "") scrollTo(0, 0);
      last = html;
    } catch (error) {
      // The next look may do better.
    } finally {
      clearTimeout(timer);
    }
  };

  setInterval(() => document.hidden || look(), 1000 * Number(strip.dataset.seconds));
  document.addEventListener("visibilitychange", () => document.hidden || look());
}
