/** Somewhere outside memory for what is needed again later. */
export interface Spool {
  add(entry: Uint8Array): void;
  /** The entries in the order added. It can be called once. */
  drain(): Iterable<Uint8Array>;
}
