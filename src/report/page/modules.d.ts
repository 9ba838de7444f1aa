// The parts that the page uses of libraries that come without types.

declare module 'topojson-client' {
  type Geometry =
    { type: 'Polygon'; coordinates: number[][][] } | { type: 'MultiPolygon'; coordinates: number[][][][] };
  export function feature(topology: object, collection: object): { features: { geometry: Geometry }[] };
}

declare module 'mux.js/lib/codecs/h264.js' {
  export interface NalUnit {
    nalUnitTypeCode: number;
    data: Uint8Array;
    /** What a sequence parameter set says: profile, level and picture size. */
    config?: object;
  }
  export class H264Stream {
    on(event: 'data', listener: (unit: NalUnit) => void): void;
    push(packet: { type: 'video'; data: Uint8Array }): void;
    flush(): void;
  }
}

declare module 'mux.js/lib/mp4/mp4-generator.js' {
  export function initSegment(tracks: object[]): Uint8Array<ArrayBuffer>;
  export function moof(sequenceNumber: number, tracks: object[]): Uint8Array<ArrayBuffer>;
  export function mdat(data: Uint8Array): Uint8Array<ArrayBuffer>;
}

declare module 'mux.js/lib/mp4/frame-utils.js' {
  export function generateSampleTable(gops: object[]): object[];
  export function concatenateNalData(gops: object[]): Uint8Array;
}
