/** One track that an RTSP server offers. */
export interface OfferedTrack {
  /** Such as `video H264`, for people. */
  name: string;
  holds: 'ts' | 'klv' | undefined;
  /** Ticks of its clock in a second. */
  rate: number;
  control: string | undefined;
}

export interface Presentation {
  control: string | undefined;
  /** Whether it is a recording, which has an end. */
  isWhole: boolean;
  tracks: OfferedTrack[];
}

const MP2T = '33';
const MAX_TRACKS = 64;
/** MediaMTX has misspelt it. */
const KLV = /^sm(pt|tp)e336m$/i;

const attributeIn = (section: string, name: string) => new RegExp(`^a=${name}:(.*)`, 'im').exec(section)?.[1].trim();

/** Reads only what is needed of a session description, since cameras get much of the rest wrong. */
export function parseSdp(text: string): Presentation {
  const [session, ...sections] = `\n${text.replace(/\r\n?/g, '\n').replace(/^[ \t]+/gm, '')}`.split(
    /\nm=/,
    MAX_TRACKS + 1,
  );
  const tracks = sections.map((section): OfferedTrack => {
    const [media, , , ...types] = section.split('\n', 1)[0].trim().split(/\s+/);
    const maps = [...section.matchAll(/^a=rtpmap: *\d+ +([^/\s]+)(?:\/(\d+))?/gim)];
    const klv = maps.find(([, name]) => KLV.test(name));
    const isTs = types.includes(MP2T) || maps.some(([, name]) => /^mp2t$/i.test(name));
    return {
      name: `${media} ${maps[0]?.[1] ?? `payload ${types[0] ?? 'unknown'}`}`,
      holds: klv ? 'klv' : isTs ? 'ts' : undefined,
      rate: Number(klv?.[2]) || 90_000,
      control: attributeIn(section, 'control'),
    };
  });
  return {
    control: attributeIn(session, 'control'),
    isWhole: /^a=range: *npt *= *[\d.:]+ *- *0*[.:]*0*[1-9]/im.test(text),
    tracks,
  };
}

/** A control address against its base. It keeps the base's host, and a relative one is appended as text, even behind a query. */
export function controlled(base: string, control: string | undefined): string {
  if (!control || control === '*') return base;
  const origin = /^\w+:\/\/[^/?]*/;
  if (origin.test(control)) return control.replace(origin, () => origin.exec(base)?.[0] ?? '');
  return base.endsWith('/') || /^[?/]/.test(control)
    ? base.replace(/\/$/, control[0] === '/' ? '' : '/') + control
    : `${base}/${control}`;
}
