import { RULES } from '../src/check/rules/index.js';

/** The manual's page with its two tables of rules made anew. */
export function withRules(page: string): string {
  const rows = Object.entries(RULES).map(([name, { severity, limits, summary, source }]) => {
    const defaults = Object.entries(limits).map(([limit, value]) => `\`${limit}\` ${value}`);
    return `| \`${name}\` | ${severity} | ${summary} | ${defaults.join(', ')} | ${source} |\n`;
  });
  const table = `| Rule | Default | Trips when | Limits | Source |\n| --- | --- | --- | --- | --- |\n${rows.join('')}`;
  const advice = Object.entries(RULES).map(([name, rule]) => `| \`${name}\` | ${rule.advice} |\n`);
  return page
    .replace(/^\| Rule +\| Default.*\n(\|.*\n)+/m, () => table)
    .replace(/^\| Rule +\| What to do.*\n(\|.*\n)+/m, () => `| Rule | What to do |\n| --- | --- |\n${advice.join('')}`);
}
