/** `user:password@` where the scheme was forgotten. */
const BARE_LOGIN = /^[a-z][\w.-]+:[^@]+@(?=[\w.-]+(:\d+|\/))/i;
const SECRET_PARAMETER = /([?&][\w-]*(?:pass|pwd|secret|token|sig|auth|key|credential|streamid)[\w-]*=)[^&]+/gi;

/** A name for messages and records. An address loses its user, its password, and any secret among its parameters. */
export function displayName(name: string): string {
  if (name === '-') return 'standard input';
  const [, scheme, rest] = /^(\s*[a-z][a-z\d+]+:\/+)(.*)$/is.exec(name) ?? [];
  if (!scheme) return name.replace(BARE_LOGIN, '');
  // A password that was not escaped may hold anything, and then ends only at the last @.
  const login = /^[^/:@[]*:(?!\d*[/?#][^@]*$)/.test(rest) ? /^.*@/s : /^[^/?#]+@/;
  return scheme + rest.replace(login, '').replace(SECRET_PARAMETER, '$1***');
}
