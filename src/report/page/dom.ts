import type { PageData } from '../model.js';

export const byId = <T extends HTMLElement>(id: string) => document.getElementById(id) as T;

/** Strings become text nodes, never markup: all text from a recording enters the page this way. */
export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: (Node | string)[]
) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export const term = (name: string, value: string) =>
  element('div', '', element('dt', '', name), element('dd', '', value));

export const percent = (fraction: number) => `${100 * fraction}%`;

export const sleep = (seconds: number) => new Promise((resolve) => setTimeout(resolve, seconds * 1000));

export const pageData = (): PageData => JSON.parse(byId('flight').textContent ?? '');
