/** Where a person was when they followed a link. It is kept in the browser's entry for the view that they left. */
interface Place {
  href: string;
  scrollY: number;
}

/** The place of the item that holds the focus. It outlasts an item that is settled and leaves the page. */
let current = -1;

const stops = (): HTMLElement[] =>
  [...document.querySelectorAll<HTMLElement>("[data-stop]")].filter((stop) => stop.offsetParent);

function stopAtOrBefore(element: Element): number {
  return stops().findLastIndex(
    (stop) => stop === element || stop.compareDocumentPosition(element) & Node.DOCUMENT_POSITION_FOLLOWING,
  );
}

export function trackFocus(): void {
  history.scrollRestoration = "manual";
  addEventListener("focusin", ({ target }) => {
    if (target instanceof Element) current = stopAtOrBefore(target);
  });
  addEventListener("click", ({ target }) => {
    const href = (target as Element).closest("main a[data-stop]")?.getAttribute("href");
    if (href) history.replaceState({ href, scrollY } satisfies Place, "");
  });
}

export function moveFocus(step: 1 | -1): void {
  const focused = document.activeElement;
  const isLost = !focused || focused === document.body;
  // The next item has moved up into the place of one that left.
  const next = isLost ? current + Math.min(step, 0) : stopAtOrBefore(focused) + step;
  const all = stops();
  all[Math.max(0, Math.min(next, all.length - 1))]?.focus();
}

/** A view starts at its top or, after Back, at the item that was opened, once that has loaded. Returns the way to stop waiting. */
export function arriveIn(main: HTMLElement): () => void {
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
  const place = history.state as Place | null;
  const observer = new MutationObserver(() => {
    if (document.activeElement !== main || scrollY > 0) return observer.disconnect();
    const link = stops().find((stop) => stop.getAttribute("href") === place?.href);
    if (!link) return;
    scrollTo(0, place?.scrollY ?? 0);
    link.focus();
  });
  if (place) observer.observe(main, { childList: true, subtree: true });
  return () => observer.disconnect();
}
