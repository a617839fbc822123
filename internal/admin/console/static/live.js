// Keeps the element #live up to date, and says so when it cannot.
"use strict";

const interval = 5000;

// A page that someone is working in must not change under their hands.
function inUse(live) {
  return live.querySelector(":popover-open, :focus-visible, :active") || !getSelection().isCollapsed;
}

async function refresh() {
  if (document.hidden) return;
  let fresh = null;
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(interval) });
    fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
  } catch {
    // No answer is as stale as a wrong one.
  }
  document.getElementById("stale").hidden = fresh !== null;
  const live = document.getElementById("live");
  if (fresh && !inUse(live)) live.replaceWith(fresh);
}

if (document.getElementById("live")) {
  setInterval(refresh, interval);
  document.addEventListener("visibilitychange", refresh);
}
