// Where the page gets what it shows. A report holds it all; sfqc sends what is in view.

const MOST_KEPT = 64; // parts; more than one pass of the slider needs

/**
 * Gives unpacked parts by their names. A subclass has `text(name)`, which is a part's JSON, and
 * `sectionName`, `overlayName` and `gatherName`.
 */
class Source {
  #kept = new Map();

  /** A part at once, which holds up the page. */
  now(name) {
    return unpack(JSON.parse(this.text(name)));
  }

  async fetch(name) {
    return this.now(name);
  }

  /** The promise of a part, which is kept for a while. */
  part(name) {
    const kept = this.#kept;
    const part = kept.get(name) ?? this.fetch(name);
    kept.delete(name); // so that the first key is the one unused for longest
    kept.set(name, part);
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
    part.catch(() => kept.delete(name));
    return part;
  }
}
