// Where the page gets what it shows. A report holds it all; sfqc sends what is in view.

const MOST_KEPT = 64; // parts; more than one pass of the slider needs

/** Gives `section`, `overlay` and `gather`, and any other part by its name, each unpacked. */
class Source {
  #kept = new Map();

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
