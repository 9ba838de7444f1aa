import { RULES } from '../src/check/rules/index.js';

/** The manual's page with its table of rules made anew. */
export function withRules(page: string): string {
  const rows = Object.entries(RULES).map(([name, { severity, limits, summary, source }]) => {
    const defaults = Object.entries(limits).map(([limit, value]) => `\`${limit}\` ${value}`);
    return `| \`${name}\` | ${severity} | ${summary} | ${defaults.join(', ')} | ${source} |\n`;
  });
  const table = `| Rule | Default | Trips when | Limits | Source |\n| --- | --- | --- | --- | --- |\n${rows.join('')}`;
  return page.replace(/^\| Rule +\|.*\n(\|.*\n)+/m, () => table);
}
