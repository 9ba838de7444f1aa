import { createHash, randomBytes } from 'node:crypto';

const HASHES: Record<string, string | undefined> = { 'SHA-256': 'sha256', MD5: 'md5' };

const parametersIn = (challenge: string): Record<string, string | undefined> =>
  Object.fromEntries(
    Array.from(challenge.matchAll(/(\w+) *= *(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/g), ([, name, quoted, bare]) => [
      name.toLowerCase(),
      quoted?.replace(/\\(.)/g, '$1') ?? bare,
    ]),
  );
const quoted = (text: string) => `"${text.replace(/["\\]/g, '\\$&').replace(/[\r\n]/g, '')}"`;

/** Answers a server's challenges with a user and a password: by Digest if it offers that, and else by Basic. */
export class Login {
  private digest: Record<string, string | undefined> | undefined;
  private isBasic = false;
  private count = 0;

  constructor(
    private readonly user: string,
    private readonly password: string,
    private readonly newNonce = () => randomBytes(8).toString('hex'),
  ) {}

  /** Takes the values of `WWW-Authenticate`. False if none of them can be answered. */
  take(challenges: string[]): boolean {
    const digests = challenges.filter((each) => /^digest\b/i.test(each)).map(parametersIn);
    this.digest = Object.keys(HASHES)
      .map((name) => digests.find(({ algorithm = 'MD5' }) => algorithm.toUpperCase() === name))
      .find(Boolean);
    this.isBasic = challenges.some((each) => /^basic\b/i.test(each));
    this.count = 0;
    return this.isBasic || this.digest !== undefined;
  }

  /** The value of `Authorization`, once there has been a challenge. */
  headerFor(method: string, uri: string): string | undefined {
    const { user, password, digest } = this;
    if (!digest) return this.isBasic ? `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` : undefined;
    const { realm = '', nonce = '', algorithm, qop, opaque } = digest;
    const hash = (...parts: string[]) =>
      createHash(HASHES[algorithm?.toUpperCase() ?? 'MD5'] as string)
        .update(parts.join(':'))
        .digest('hex');
    const [count, own] = [(++this.count).toString(16).padStart(8, '0'), this.newNonce()];
    const response = hash(hash(user, realm, password), nonce, ...(qop ? [count, own, 'auth'] : []), hash(method, uri));
    const parameters = [
      ...Object.entries({ username: user, realm, nonce, uri, response }).map(
        ([name, value]) => `${name}=${quoted(value)}`,
      ),
      algorithm && `algorithm=${algorithm}`,
      opaque !== undefined && `opaque=${quoted(opaque)}`,
      qop && `qop=auth, nc=${count}, cnonce="${own}"`,
    ];
    return `Digest ${parameters.filter(Boolean).join(', ')}`;
  }
}
