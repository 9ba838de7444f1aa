import { rowAt } from '../columns.js';
import { formatClock, type PageData, type PageFinding, type Scalar, type Telemetry } from '../model.js';
import type { Playhead } from './cursor.js';
import { byId, element, percent, term } from './dom.js';
import type { Found } from './moments.js';

const SEVERITIES = ['error', 'warning', 'info'] as const;

export function showHeader(
  { name, banner, classification, streams, live }: PageData,
  stream: Telemetry | undefined,
): void {
  document.title = `${name} · klvdump`;
  byId('name').textContent = name;
  byId('banner').textContent = banner ?? `No security marking ${live ? 'so far' : 'in the recording'}`;
  byId('banner').dataset.level = classification ?? '';
  byId('summary').replaceChildren(...(stream?.summary ?? []).map(([label, value]) => term(label, value)));
  const choice = byId<HTMLSelectElement>('stream');
  choice.replaceChildren(...streams.map((other) => new Option(other.label, undefined, false, other === stream)));
  choice.hidden = streams.length < 2;
  choice.onchange = () => {
    location.hash = `stream=${choice.selectedIndex}`;
  };
  window.onhashchange = () => location.reload();
}

/** The verdict, the list of findings, and a lane on the timeline for each severity. */
export function showFindings(findings: PageFinding[], cursor: Playhead): void {
  const counts: string[] = [];
  const { scrollTop } = byId('findings');
  for (const id of ['findings', 'lanes']) byId(id).replaceChildren();
  for (const severity of SEVERITIES) {
    const group = findings.filter((finding) => finding.severity === severity);
    if (group.length === 0) continue;
    if (severity !== 'info') counts.push(`${group.length} ${severity}${group.length > 1 ? 's' : ''}`);
    byId('findings').append(...group.map((finding) => listed(finding, cursor)));
    byId('lanes').append(element('div', severity, ...group.flatMap((finding) => marked(finding, cursor))));
  }
  if (findings.length === 0) byId('findings').append(element('li', '', 'The check found nothing to report.'));
  const worst = SEVERITIES.find((severity) => severity !== 'info' && findings.some((f) => f.severity === severity));
  byId('findings').scrollTop = scrollTop;
  byId('verdict').className = `badge ${worst ?? 'passed'}`;
  byId('verdict').textContent = counts.join(', ') || 'Check passed';
}

function listed({ rule, severity, count, message, cause, span }: PageFinding, cursor: Playhead): HTMLElement {
  const when = span ? [...new Set(span.map((time) => formatClock(time, 1)))].join(' – ') : '';
  const place = [count > 1 ? `${count}×` : '', when].filter(Boolean).join(', ');
  const head = [element('span', `badge ${severity}`, severity), element('b', '', rule), place];
  const button = element('button', '', ...head, element('small', '', message));
  button.title = cause ?? '';
  if (span) button.onclick = () => cursor.seek(span[0]);
  return element('li', '', button);
}

function marked({ rule, message, span }: PageFinding, cursor: Playhead): HTMLElement[] {
  if (!span) return [];
  const [from, to] = span.map((time) => Math.min(Math.max((time - cursor.start) / (cursor.end - cursor.start), 0), 1));
  const mark = element('button', to > from ? 'spread' : '');
  Object.assign(mark.style, {
    left: percent(from),
    width: percent(to - from),
    zIndex: Math.round(100 * (1 - to + from)),
  });
  mark.title = `${rule}: ${message}`;
  // The list has the same buttons for the keyboard.
  mark.tabIndex = -1;
  mark.onclick = () => cursor.seek(span[0]);
  return [mark];
}

export function showFields(found: Found | undefined, units: PageData['units']): void {
  const row = found ? rowAt(found.track, found.index) : [];
  const wanted = byId<HTMLInputElement>('filter').value.toLowerCase().replaceAll(' ', '');
  const format = (name: string, value: Scalar) => {
    const unit = typeof value === 'number' && units[name.replace(/\.\d+/g, '')];
    return unit ? `${value}${unit === 'deg' ? '°' : ` ${unit}`}` : String(value ?? '–');
  };
  const shown = row.filter(([name]) => name.toLowerCase().includes(wanted));
  byId('fields').replaceChildren(...shown.map(([name, value]) => term(name, format(name, value))));
  const stamp = row.find(([name]) => name === 'precisionTimeStamp')?.[1];
  byId('utc').textContent = typeof stamp === 'string' ? stamp.replace(/T(.*)\d{3}Z/, ' $1 UTC') : '';
  byId('fields-note').textContent = found
    ? `In force at ${formatClock(found.moment.time, 3)}${found.exact ? '' : ', the last record that thinning kept'}`
    : 'No telemetry at this moment';
}
