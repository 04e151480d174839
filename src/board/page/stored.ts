// A browser that is set to keep no site data throws at the mere mention of localStorage.

export function recall(key: string): string | null {
  try {
    return localStorage.getItem(`keelson-${key}`);
  } catch {
    return null;
  }
}

export function remember(key: string, value: string): void {
  try {
    localStorage.setItem(`keelson-${key}`, value);
  } catch {
    // The value then lasts until the page is reloaded.
  }
}
