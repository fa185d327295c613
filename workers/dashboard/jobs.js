// Refreshes the list of jobs. The server renders it, and so escapes every text in it.
"use strict";

(() => {
  const REFRESH_MS = 1500;
  const TIMEOUT_MS = 10000;
  const list = document.getElementById("jobs");
  // Against the origin, because fetch refuses a URL that inherits a login from the address bar.
  const source = new URL("/jobs/list", location.origin);
  let shown = "";

  function report(live, text) {
    const dot = document.getElementById("jobs-dot");
    dot.classList.toggle("status-dot-live", live);
    dot.classList.toggle("status-dot-error", !live);
    document.getElementById("jobs-refreshed").textContent = text;
  }

  function isSelecting() {
    const selection = getSelection();
    return !selection.isCollapsed && list.contains(selection.anchorNode);
  }

  async function refresh() {
    const response = await fetch(source, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (!response.ok) {
      throw new Error(response.statusText);
    }
    const fresh = await response.text();
    if (fresh !== shown) {
      list.innerHTML = shown = fresh;
    }
    const live = !document.getElementById("outage");
    report(live, live ? `Updated ${new Date().toLocaleTimeString()}` : "Waiting for Redis");
  }

  async function keepRefreshing() {
    if (isSelecting()) {
      report(true, "Held while text is selected");
    } else if (!document.hidden) {
      await refresh().catch(() => report(false, "Flower does not answer"));
    }
    setTimeout(keepRefreshing, REFRESH_MS);
  }

  keepRefreshing();
})();
