// Tells the gateway the reader's time zone, keeps the element #live up to date, and
// says so when it cannot.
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

// A test page that is under way is followed step by step.
async function keepUp() {
  const pause = "brisk" in document.getElementById("live").dataset ? 1000 : interval;
  await new Promise((resolve) => setTimeout(resolve, pause));
  await refresh();
  keepUp();
}

// The page is loaded again only if the cookie is new, so a browser that refuses
// it, or a zone that the gateway does not know, leaves the times in UTC.
function nameZone() {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const shown = document.documentElement.dataset.zone;
  const before = document.cookie;
  if (!zone || zone === (shown ?? "UTC")) return;
  document.cookie = `pagebridge_zone=${zone}; path=${new URL(document.baseURI).pathname}; max-age=31536000; samesite=lax`;
  if (shown && document.cookie !== before) location.reload();
}

nameZone();
if (document.getElementById("live")) {
  keepUp();
  document.addEventListener("visibilitychange", refresh);
}
