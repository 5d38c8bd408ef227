/* An uncompressed zip, so that nobody has to pack a shapefile by hand. */

const CRC = Uint32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

/** @param {File} file */
async function checksum(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  let sum = -1;
  for (let at = 0; at < bytes.length; at++) sum = CRC[(sum ^ bytes[at]) & 255] ^ (sum >>> 8);
  return ~sum;
}

/** @param {number[]} values */
const u16 = (...values) => Uint8Array.from(values.flatMap((value) => [value, value >>> 8]));
/** @param {number[]} values */
const u32 = (...values) => u16(...values.flatMap((value) => [value, value >>> 16]));

/** @param {File[]} files */
export async function zipped(files) {
  /** @type {BlobPart[][]} */
  const [entries, directory] = [[], []];
  for (const file of files) {
    const name = new TextEncoder().encode(file.name);
    const about = [u16(20, 0x800, 0, 0, 33), u32(await checksum(file), file.size, file.size), u16(name.length, 0)];
    directory.push(u32(0x02014b50), u16(20), ...about, u16(0, 0, 0), u32(0, new Blob(entries).size), name);
    entries.push(u32(0x04034b50), ...about, name, file);
  }
  const sizes = u32(new Blob(directory).size, new Blob(entries).size);
  return new Blob([...entries, ...directory, u32(0x06054b50), u16(0, 0, files.length, files.length), sizes, u16(0)]);
}
