import uPlot from 'uplot';
import { lastAtOrBefore } from '../../base/values.js';
import { type Channel, formatClock, type PagePoint, type Telemetry } from '../model.js';
import type { Playhead } from './cursor.js';
import { byId, element } from './dom.js';

interface Line {
  label: string;
  values: (number | null)[];
  /** Drawn against a compass scale at the right. */
  compass?: boolean;
  read(moment: PagePoint | undefined, time: number): number | undefined;
}

const TONES = ['sensor', 'center', 'footprint'];
const FONT = '10px system-ui, sans-serif';
const TIME_STEPS = [
  0.01, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 864_000,
];

const colour = (name: string) => () => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Four charts on one time axis. A click seeks, a drag zooms them all, and a double click zooms out. */
export class Charts {
  private readonly plots: uPlot[] = [];
  private readonly updates: ((moment: PagePoint | undefined) => void)[] = [];
  private readonly resizing: ResizeObserver[] = [];
  private moment: PagePoint | undefined;

  constructor(
    { moments, rate }: Telemetry,
    private readonly cursor: Playhead,
  ) {
    // An empty point in each gap breaks the lines there.
    const points = moments.flatMap((moment, at): PagePoint[] =>
      moment.afterGap && at > 0 ? [{ time: (moments[at - 1].time + moment.time) / 2 }, moment] : [moment],
    );
    const times = points.map((point) => point.time);
    const line = (label: string, channel: Channel): Line => ({
      label,
      values: points.map((point) => point[channel] ?? null),
      compass: channel === 'heading',
      read: (moment) => moment?.[channel],
    });
    this.add('Altitude', ' m', times, [line('Sensor', 'altitude'), line('Frame center', 'ground')]);
    this.add('Speed', ' m/s', times, [
      line('Ground', 'groundSpeed'),
      line('From track', 'trackSpeed'),
      line('Air', 'airspeed'),
    ]);
    this.add('Attitude', '°', times, [line('Pitch', 'pitch'), line('Roll', 'roll'), line('Heading', 'heading')]);
    const read: Line['read'] = (moment, time) => (moment ? rate[1][lastAtOrBefore(rate[0], time, (at) => at)] : 0);
    this.add('Packet rate', ' /s', rate[0], [{ label: 'KLV', values: rate[1], read }], true);
  }

  show(moment: PagePoint | undefined): void {
    this.moment = moment;
    for (const update of this.updates) update(moment);
  }

  /** Makes way for other charts. */
  close(): void {
    for (const resizing of this.resizing) resizing.disconnect();
    for (const plot of this.plots) plot.destroy();
    byId('charts').replaceChildren();
  }

  /** Takes up the colours of another theme. */
  repaint(): void {
    for (const plot of this.plots) plot.redraw(false, true);
  }

  private add(title: string, unit: string, times: number[], candidates: Line[], isRate = false): void {
    const lines = candidates.filter((line) => line.values.some((value) => value !== null));
    const readings = lines.map((_, at) => element('span', `reading ${TONES[at]}`));
    const area = element('div', 'plot');
    byId('charts').append(element('div', 'card', element('h2', '', element('span', '', title), ...readings), area));
    if (lines.length === 0) {
      area.append(element('p', '', 'Not in this stream'));
      return;
    }
    const plot = new uPlot(this.options(lines, isRate), [times, ...lines.map((line) => line.values)], area);
    const now = plot.over.appendChild(element('div', 'now'));
    this.plots.push(plot);
    this.updates.push((moment) => {
      const { time } = this.cursor;
      const left = plot.valToPos(time, 'x');
      now.hidden = !(left >= 0 && left <= plot.bbox.width / uPlot.pxRatio + 1);
      now.style.left = `${left}px`;
      lines.forEach(({ label, read }, at) => {
        const value = read(moment, time);
        readings[at].textContent = `${label} ${value === undefined ? '–' : value.toFixed(1) + unit}`;
      });
    });
    plot.over.onclick = ({ offsetX }) => this.cursor.seek(snap(plot, offsetX));
    plot.over.ondblclick = () => this.zoom(this.cursor.start, this.cursor.end);
    const resizing = new ResizeObserver(() => plot.setSize({ width: area.clientWidth, height: area.clientHeight }));
    resizing.observe(area);
    this.resizing.push(resizing);
  }

  private zoom(min: number, max: number): void {
    for (const plot of this.plots) plot.setScale('x', { min, max });
  }

  private options(lines: Line[], isRate: boolean): uPlot.Options {
    const axis = {
      stroke: colour('muted'),
      font: FONT,
      gap: 3,
      ticks: { show: false },
      grid: { stroke: colour('line'), width: 1 },
    };
    const hasCompass = lines.some((line) => line.compass);
    const clock = (_: uPlot, ticks: number[], _axis: number, _space: number, step: number) =>
      ticks.map((tick) => formatClock(tick, step < 0.1 ? 2 : step < 1 ? 1 : 0));
    const zoomToSelection = (plot: uPlot) => {
      const { left, width } = plot.select;
      if (width > 0) this.zoom(plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x'));
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    };
    return {
      width: 400,
      height: 80,
      padding: [8, hasCompass ? 0 : 32, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 5 }, bind: { dblclick: () => null } },
      scales: {
        x: { time: false, min: this.cursor.start, max: this.cursor.end },
        y: { range: (_, min, max) => (isRate ? [0, max * 1.2] : padded(min, max)) },
        compass: { range: [0, 360] },
      },
      axes: [
        { ...axis, size: 18, space: 60, incrs: TIME_STEPS, values: clock },
        { ...axis, size: 48, space: 16 },
        {
          ...axis,
          show: hasCompass,
          scale: 'compass',
          side: 1,
          size: 32,
          splits: [0, 180, 360],
          grid: { show: false },
        },
      ],
      series: [
        {},
        ...lines.map(({ compass }, at) => ({
          stroke: colour(TONES[at]),
          width: 1.5,
          scale: compass ? 'compass' : 'y',
          points: { show: (plot: uPlot) => plot.data[0].length === 1 },
          ...(isRate && { paths: uPlot.paths.stepped?.({ align: 1 }) }),
        })),
      ],
      hooks: { setSelect: [zoomToSelection], draw: [() => this.show(this.moment)] },
    };
  }
}

function padded(min: number, max: number): [number, number] {
  const margin = Math.max((max - min) / 10, 1);
  return [min - margin, max + margin];
}

/** The time at a click. Where records crowd, that of the one which stands out, so that a spike can be hit. */
function snap(plot: uPlot, x: number): number {
  const [from, to] = [plot.posToIdx(x - 3), plot.posToIdx(x + 3)];
  let best = { pixels: 3, time: plot.posToVal(x, 'x') };
  for (let series = 1; series < plot.data.length; series++) {
    const heightAt = (at: number) =>
      plot.valToPos(plot.data[series][at] ?? Number.NaN, plot.series[series].scale ?? 'y');
    for (let at = from + 1; at < to; at++) {
      const pixels = Math.min(Math.abs(heightAt(at) - heightAt(from)), Math.abs(heightAt(at) - heightAt(to)));
      if (pixels > best.pixels) best = { pixels, time: plot.data[0][at] };
    }
  }
  return best.time;
}
