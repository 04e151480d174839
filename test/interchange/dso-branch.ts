type DsoEvent = [type: string, data: object, stamp?: string];

/** The files of one DSO ticket. Its events are a second apart, and the uuid of the nth is `<id>-u<n>`. */
export function dsoFolder(id: string, ...events: DsoEvent[]): Record<string, string> {
  return Object.fromEntries(
    events.map(([type, data, stamp], n) => {
      const [timestamp, uuid] = [stamp ?? String(1742605200 + n), `${id}-u${n}`];
      const rest = JSON.stringify({ uuid, event_type: type, author: "tester", data });
      return [`${id}/${timestamp}-${uuid}-${type}.json`, `{"timestamp":${timestamp},${rest.slice(1)}`];
    }),
  );
}
