import type { Notice } from './notice.js';

/** Tells of trouble below the stream: in a network, a capture or an archive. The level is `warn` unless given. */
export type Report = (code: string, message: string, level?: Notice['level']) => void;

/** A source cannot be read. The message gives the cause and what to try, but not the source's name. */
export class SourceError extends Error {}
