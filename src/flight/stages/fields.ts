import { suggest } from '../../base/suggest.js';
import type { JsonSchema } from '../../base/values.js';
import type { Codec } from '../../klv/codec.js';
import { type SetDefinition, withRevisions } from '../../klv/set.js';
import { BySlot, type Slot } from '../../klv/slot.js';
import { datalinkIn } from '../../misb/index.js';
import type { RecordView } from '../record.js';

/** The keys of a record. Asking for one is no mistake. */
const RECORD_KEYS =
  'pts ptsSource time frame frameTimeStamp program pid offset standard checksum key value special problems raw file'.split(
    ' ',
  );

/** What may have members: a set, a pack, or a list of either. */
type Holder = Pick<Codec<unknown>, 'set' | 'schema'>;

/** Undefined where no table or schema lists them. */
function membersOf({ set, schema = {} }: Holder): [string, Holder][] | undefined {
  const own = (schema.items as JsonSchema | undefined) ?? schema;
  const properties = Object.entries((own.properties ?? {}) as Record<string, JsonSchema>).map(
    ([name, each]): [string, Holder] => [name, { schema: each }],
  );
  const items = withRevisions(set ? [set] : []).flatMap((each) =>
    Object.entries(each.items).map(([name, { codec }]): [string, Holder] => [name, codec]),
  );
  const isOpen =
    !set && !own.properties && [own.type ?? 'object'].flat().some((type) => type === 'object' || type === 'array');
  return isOpen ? undefined : [...properties, ...items];
}

/** The paths of the fields that these words ask for: names, dotted names into nested sets, or ST 0601 tags. */
export function resolveFields(words: readonly string[], sets: readonly SetDefinition[]): string[][] {
  const datalink = datalinkIn(sets);
  return words.map((word) => {
    let holders: Holder[] = sets.map((set) => ({ set }));
    return word.split('.').map((part, depth) => {
      const tag = /^(?:tag)?(\d+)$/.exec(part)?.[1];
      const numbered = depth === 0 ? datalink : holders[0]?.set;
      const name = tag === undefined ? part : (numbered?.byTag.get(Number(tag))?.name ?? `tag${tag}`);
      const lists = holders.map(membersOf);
      const members = lists.flatMap((list) => list ?? []);
      const names = [...members.map(([each]) => each), ...(depth === 0 ? RECORD_KEYS : [])];
      const isOpen = holders.length === 0 || lists.includes(undefined);
      if (!isOpen && !names.includes(name) && !/^(tag\d+|key[\dA-F]{32})$/.test(name)) {
        const near = suggest(name, names);
        throw new RangeError(`there is no field "${word}".${near ? ` Did you mean ${near}?` : ''}`);
      }
      holders = members.filter(([each]) => each === name).map(([, holder]) => holder);
      return name;
    });
  });
}

/** Leaves only these fields in records, still in the order sent. */
export class FieldChooser {
  private readonly chosen: Slot[] = [];
  /** The rest of each path that leads into the slot. */
  private readonly inner = new BySlot(({ name }) => {
    this.unmet.delete(name);
    return pathsInto(name, this.paths);
  });

  /** The first names of the paths that no record has had so far. */
  readonly unmet: Set<string>;

  constructor(private readonly paths: readonly string[][]) {
    this.unmet = new Set(paths.map(([name]) => name).filter((name) => !RECORD_KEYS.includes(name)));
  }

  choose(view: RecordView): RecordView {
    let count = 0;
    for (let at = 0; at < view.count; at++) {
      const slot = view.slots[at];
      const inner = this.inner.of(slot);
      if (inner.length > 0)
        this.chosen[count++] = inner[0].length === 0 ? slot : slot.derive((value) => pick(value, inner));
    }
    view.slots = this.chosen;
    view.count = count;
    view.special &&= this.reasonsFor(view.special);
    return view;
  }

  private reasonsFor(special: Record<string, string>): Record<string, string> | undefined {
    const reasons = Object.entries(special).filter(([field]) => {
      const parts = field.split('.').filter((part) => !/^\d+$/.test(part));
      return this.paths.some((path) => path.every((name, depth) => depth >= parts.length || parts[depth] === name));
    });
    return reasons.length > 0 ? Object.fromEntries(reasons) : undefined;
  }
}

/** The shortest first, so that an empty one, which takes the whole, is found at once. */
function pathsInto(name: string, paths: readonly string[][]): string[][] {
  return paths
    .filter((path) => path[0] === name)
    .map((path) => path.slice(1))
    .sort((a, b) => a.length - b.length);
}

function pick(value: unknown, paths: readonly string[][]): unknown {
  if (typeof value !== 'object' || value === null || paths.some((path) => path.length === 0)) return value;
  if (Array.isArray(value)) return value.map((member) => pick(member, paths));
  const picked: Record<string, unknown> = {};
  for (const [name, member] of Object.entries(value)) {
    const inner = pathsInto(name, paths);
    if (inner.length > 0) picked[name] = pick(member, inner);
  }
  return picked;
}
