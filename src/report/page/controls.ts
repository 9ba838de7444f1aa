import { lastAtOrBefore } from '../../base/values.js';
import { formatClock, type PagePoint } from '../model.js';
import type { Playhead } from './cursor.js';
import { byId } from './dom.js';

/** The play button, the seek bar and the keys. */
export function addControls(cursor: Playhead, moments: PagePoint[]): void {
  const seek = byId<HTMLInputElement>('seek');
  Object.assign(seek, { min: cursor.start, max: cursor.end });
  seek.oninput = () => cursor.seek(seek.valueAsNumber);
  byId('play').onclick = () => cursor.play(!cursor.playing);
  cursor.on('play', () => {
    byId('play').textContent = cursor.playing ? 'Pause' : 'Play';
  });
  cursor.on('move', () => {
    seek.valueAsNumber = cursor.time;
    seek.ariaValueText = formatClock(cursor.time, 1);
    byId('clock').textContent = `${formatClock(cursor.time, 1)} / ${formatClock(cursor.end, 1)}`;
  });
  const indexAt = (time: number) => lastAtOrBefore(moments, time, (moment) => moment.time);
  const destinations: Record<string, ((step: number) => number) | undefined> = {
    ArrowLeft: (step) => cursor.time - step,
    ArrowRight: (step) => cursor.time + step,
    ',': () => moments[indexAt(cursor.time - 0.003)]?.time ?? cursor.start,
    '.': () => moments[indexAt(cursor.time + 0.003) + 1]?.time ?? cursor.end,
    Home: () => cursor.start,
    End: () => cursor.end,
  };
  document.onkeydown = (event) => {
    const target = event.target as HTMLElement;
    if (event.ctrlKey || event.metaKey || event.altKey || target.closest('#filter, select')) return;
    if (event.key.startsWith('Arrow') && target.closest('#map')) return;
    const destination = destinations[event.key];
    if (destination) cursor.seek(destination(event.shiftKey ? 10 : 1));
    else if (event.key === ' ' && !target.closest('button')) cursor.play(!cursor.playing);
    else return;
    event.preventDefault();
  };
}

/** Follows the system's theme, until the button is pressed. */
export function addTheme(onChange: () => void): void {
  const { dataset } = document.documentElement;
  const system = matchMedia('(prefers-color-scheme: dark)');
  const apply = (dark: boolean) => {
    dataset.theme = dark ? 'dark' : 'light';
    onChange();
  };
  system.onchange = () => apply(system.matches);
  byId('theme').onclick = () => apply(dataset.theme !== 'dark');
  apply(system.matches);
}
