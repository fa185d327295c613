// Refreshes the live parts of a page. The server renders them, and so escapes every text in them.
"use strict";

(() => {
  const REFRESH_MS = 1500;
  const TIMEOUT_MS = 10000;
  const REPORT_TIMEOUT_MS = 600000;
  let pressing = false;

  function say(live, text) {
    const dot = document.getElementById("jobs-dot");
    dot.classList.toggle("status-dot-live", live);
    dot.classList.toggle("status-dot-error", !live);
    document.getElementById("jobs-refreshed").textContent = text;
  }

  function isSelecting(part) {
    const selection = getSelection();
    return !selection.isCollapsed && part.contains(selection.anchorNode);
  }

  // Keeps the keyboard's focus, and how far each table is scrolled.
  function replace(part, html) {
    const focused = part.contains(document.activeElement) && document.activeElement.outerHTML;
    const offsets = [...part.querySelectorAll(".scroll")].map((box) => [box.scrollLeft, box.scrollTop]);
    part.innerHTML = html;
    part.querySelectorAll(".scroll").forEach((box, index) => box.scrollTo(...(offsets[index] ?? [0, 0])));
    [...part.querySelectorAll("a, button")].find((one) => one.outerHTML === focused)?.focus({ preventScroll: true });
  }

  async function follow(part, timeout, tell) {
    // Against the origin, because fetch refuses a URL that inherits a login from the address bar.
    const source = new URL(part.dataset.source, location.origin);
    let shown = "";

    async function refresh() {
      const response = await fetch(source, { signal: AbortSignal.timeout(timeout) });
      if (!response.ok) {
        throw new Error(response.statusText);
      }
      const fresh = await response.text();
      if (fresh !== shown && !pressing) {
        replace(part, (shown = fresh));
      }
      const live = !document.getElementById("outage");
      tell(live, live ? `Updated ${new Date().toLocaleTimeString()}` : "Waiting for Redis");
    }

    for (;;) {
      if (isSelecting(part)) {
        tell(true, "Held while text is selected");
      } else if (!document.hidden) {
        await refresh().catch(() => tell(false, "Flower does not answer"));
      }
      await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
    }
  }

  // A button that is replaced while it is pressed would lose its click.
  for (const name of ["pointerdown", "pointerup", "pointercancel", "pointermove"]) {
    addEventListener(name, (event) => (pressing = event.buttons === 1));
  }

  document.getElementById("control")?.addEventListener("submit", (event) => {
    const question = event.submitter.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
    }
  });

  follow(document.getElementById("jobs"), TIMEOUT_MS, say);
  const report = document.getElementById("report");
  if (report) {
    follow(report, REPORT_TIMEOUT_MS, () => {});
  }
})();
