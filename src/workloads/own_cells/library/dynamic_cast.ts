// C++'s dynamic_cast, on the type information of the Itanium C++ ABI. The linker leaves one copy of each type's.

const IS_VIRTUAL = 1;
const IS_PUBLIC = 2;
/** An object points this far into its table of virtual functions. */
const TABLE_HEADER_BYTES = 16;

// The kind of a type's information is told by which of these it points into. Nothing calls through them.

/** @symbol _ZTVN10__cxxabiv117__class_type_infoE */
export const WITHOUT_BASES = fixedArray<usize, 3>();
/** @symbol _ZTVN10__cxxabiv120__si_class_type_infoE */
export const WITH_ONE_BASE = fixedArray<usize, 3>();
/** @symbol _ZTVN10__cxxabiv121__vmi_class_type_infoE */
export const WITH_LISTED_BASES = fixedArray<usize, 3>();

class ListedBase {
  type!: usize;
  offsetAndFlags!: i64;
}

/** An object, or the part of one that a base class makes. */
class Part {
  constructor(
    readonly type: usize,
    readonly address: usize,
    /** Every step to it from where the walk began is a public one. */
    readonly isPublic: boolean,
  ) {}
}

/** The parts of one type that a walk has met. */
class Sightings {
  address: usize = 0;
  isPublic: boolean = false;
  isAmbiguous: boolean = false;

  add(address: usize, isPublic: boolean): void {
    if (this.address !== 0 && this.address !== address) this.isAmbiguous = true;
    this.address = address;
    this.isPublic = this.isPublic || isPublic;
  }

  get isUsable(): boolean {
    return this.isPublic && !this.isAmbiguous;
  }
}

function walk<Context>(part: Part, visit: (part: Part, context: Context) => void, context: Context): void {
  visit(part, context);
  const kind = load<usize>(part.type) - TABLE_HEADER_BYTES;
  if (kind === WITH_ONE_BASE.address) {
    const base = new Part(load<usize>(part.type + 16), part.address, part.isPublic);
    walk<Context>(base, visit, context);
  }
  if (kind !== WITH_LISTED_BASES.address) return;
  for (const listed of sliceAt<Inline<ListedBase>>(part.type + 24, load<u32>(part.type + 20))) {
    const flags = listed.offsetAndFlags;
    let offset = u64(flags >> 8);
    if ((flags & IS_VIRTUAL) !== 0) offset = load<u64>(load<usize>(part.address) + offset);
    const base = new Part(listed.type, part.address + offset, part.isPublic && (flags & IS_PUBLIC) !== 0);
    walk<Context>(base, visit, context);
  }
}

class SourceSearch {
  readonly found: Inline<Sightings> = new Sightings();

  constructor(readonly source: Part) {}
}

function lookForSource(part: Part, search: SourceSearch): void {
  if (part.type === search.source.type && part.address === search.source.address)
    search.found.add(part.address, part.isPublic);
}

class Cast {
  /** The targets that are derived from the source, and all targets. */
  readonly derived: Inline<Sightings> = new Sightings();
  readonly all: Inline<Sightings> = new Sightings();

  constructor(
    readonly source: Part,
    readonly targetType: usize,
  ) {}
}

function lookForTarget(part: Part, cast: Cast): void {
  if (part.type !== cast.targetType) return;
  cast.all.add(part.address, part.isPublic);
  const search = new SourceSearch(cast.source);
  const target = new Part(part.type, part.address, true);
  walk<SourceSearch>(target, lookForSource, search);
  if (search.found.address !== 0) cast.derived.add(part.address, search.found.isPublic);
}

/** @symbol __dynamic_cast */
export function dynamicCast(object: usize, sourceType: usize, targetType: usize): usize {
  const table = load<usize>(object);
  const whole = new Part(load<usize>(table - 8), object + load<u64>(table - 16), true);
  const source = new Part(sourceType, object, true);
  const cast = new Cast(source, targetType);
  walk<Cast>(whole, lookForTarget, cast);
  if (cast.derived.isUsable) return cast.derived.address;
  const search = new SourceSearch(source);
  walk<SourceSearch>(whole, lookForSource, search);
  return search.found.isPublic && cast.all.isUsable ? cast.all.address : 0;
}
