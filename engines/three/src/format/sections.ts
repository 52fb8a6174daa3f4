import { corrupt, FormatError, tooNew } from "./errors.js";
import { Fields } from "./fields.js";

const MAGIC = [0x89, 0x50, 0x56, 0x53, 0x0d, 0x0a, 0x1a, 0x0a];
const VERSION = 1;
const HEADER_SIZE = 12;
const TABLE_TAGS = ["GRID", "PLAC", "SLIC", "name", "conf", "note"] as const;
const EXTRA_TAGS = ["part", "suns", "hrzn", "pvis", "cast"];

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, state) => {
  for (let bit = 0; bit < 8; bit++) state = (state >>> 1) ^ (state & 1 ? 0xedb88320 : 0);
  return state;
});

export type Tables = Record<(typeof TABLE_TAGS)[number], Fields>;

export function crc32(bytes: Uint8Array, earlier = 0): number {
  let state = ~earlier;
  for (let at = 0; at < bytes.length; at++) state = CRC_TABLE[(state ^ bytes[at]) & 0xff] ^ (state >>> 8);
  return ~state >>> 0;
}

export interface Sections {
  readonly tables: Tables;
  readonly layers: Fields[];
  readonly occluders: Fields[];
  /** Those on parts, shadows and horizons. */
  readonly extras: Fields[];
  readonly rebuildsSets: boolean;
}

/** The bodies that this reader knows, once all checksums have passed. */
export function readSections(data: Uint8Array): Sections {
  const tables: Partial<Tables & { VIRT: Fields }> = {};
  const layers = [];
  const occluders = [];
  const extras = [];
  for (const body of checkedSections(data)) {
    const known = [...TABLE_TAGS, "VIRT" as const].find((tag) => tag === body.tag);
    if (known && tables[known]) throw corrupt(`it has two ${known} sections`);
    if (known) tables[known] = body;
    else if (body.tag === "TILE" || body.tag === "layr") layers.push(body);
    else if (body.tag === "occl") occluders.push(body);
    else if (EXTRA_TAGS.includes(body.tag)) extras.push(body);
    else if (/^[A-Z]/.test(body.tag)) throw tooNew(`it has a section ${JSON.stringify(body.tag)}`);
  }
  for (const tag of TABLE_TAGS) if (!tables[tag]) throw corrupt(`it has no ${tag} section`);
  tables.VIRT?.end();
  return { tables: tables as Tables, layers, occluders, extras, rebuildsSets: "VIRT" in tables };
}

function* checkedSections(data: Uint8Array): Generator<Fields> {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const u32 = (at: number): number => {
    if (at + 4 > data.length) throw new FormatError("truncated", `The bake is cut short after ${data.length} bytes`);
    return view.getUint32(at, true);
  };
  if (data.subarray(0, MAGIC.length).some((byte, at) => byte !== MAGIC[at])) {
    throw new FormatError("not_pvs", "This is not a bake of Urban PVS: it does not begin as a .pvs file does");
  }
  const version = u32(MAGIC.length);
  if (version > VERSION) throw tooNew(`its format version is ${version}`);
  if (version < VERSION) throw corrupt(`its format version is ${version}`);

  for (let start = HEADER_SIZE, chain = 0; ;) {
    const end = start + 8 + u32(start + 4);
    const tag = String.fromCharCode(...data.subarray(start, start + 4));
    if (u32(end) !== crc32(data.subarray(start, end))) {
      throw corrupt(`its section ${JSON.stringify(tag)} at byte ${start} fails its checksum`);
    }
    if (tag === "DONE") {
      if (end !== start + 12 || u32(start + 8) !== chain)
        throw corrupt("sections are missing, repeated or out of order");
      if (end + 4 !== data.length) throw corrupt("data follows its end");
      return;
    }
    yield new Fields(tag, data.subarray(start + 8, end));
    start = end + 4;
    chain = crc32(data.subarray(end, start), chain);
  }
}
