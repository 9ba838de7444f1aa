// Made-up logs in the forms that drones and their programs write.

const clock = (seconds) => new Date(seconds * 1000).toISOString().slice(11, 23).replace('.', ',');

/** SubRip, with a cue each second. */
export const subtitles = (...cues) =>
  cues.map((text, at) => `${at + 1}\n${clock(at)} --> ${clock(at + 1)}\n${text}\n\n`).join('');

export const djiCue = (second, more = '') =>
  `<font size="28">FrameCnt: ${second + 1}, DiffTime: 1000ms\n2025-06-15 17:06:${40 + second}.250\n[iso: 100] [latitude: 46.8] [longitude: 8.2] [rel_alt: 70.400 abs_alt: 670.400] ${more}</font>`;

/** Ten rows a second from 15:06:40.3, in whole seconds. The camera records in the second and the fourth second. */
export const airData = (rows = 50) =>
  [
    'time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),altitude_above_seaLevel(feet),speed(mph), compass_heading(degrees), pitch(degrees), roll(degrees),isVideo,gimbal_heading(degrees),gimbal_pitch(degrees),gimbal_roll(degrees),battery_percent',
    ...Array.from({ length: rows }, (_, row) => {
      const date = `2025-06-15 15:06:${40 + Math.floor((row + 3) / 10)}`;
      return `${100 * row},${date},46.8,8.2,100,2500,0,90,-18,15,${Math.floor(row / 10) % 2},120,-45,0,99`;
    }),
  ].join('\n');

export const GPX = `<?xml version="1.0"?>
<gpx version="1.1"><metadata><time>2020-01-01T00:00:00Z</time></metadata><trk><trkseg>
<!-- <trkpt lat="1" lon="1"/> -->
<trkpt lon='8.2' lat='46.8'><ele>670.4</ele><time>2025-06-15T17:06:40.25+02:00</time></trkpt>
</trkseg></trk></gpx>`;
