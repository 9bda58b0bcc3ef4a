// The parts that sfqc sends: only the traces in view, and at most one to a pixel.

/** The JSON that an address answers with, unpacked. A `body` makes it a request to act. */
async function ask(address, body) {
  const how = body && { method: "POST", body: JSON.stringify(body) };
  const answer = await fetch(address, how).catch(() => {
    throw new Error("sfqc does not answer; start it again, and open the address that it prints");
  });
  if (!answer.ok) throw Object.assign(new Error(await answer.text()), { status: answer.status });
  return unpack(await answer.json());
}

class ServedSource extends Source {
  windowed = true;
  revision = 0; // of the edits; it is in the name of each part that they change

  fetch(name) {
    return ask(`part/${name}`);
  }

  section(name, iteration, [low, high], pixels) {
    return this.#with(`section/${name}/${iteration}`, { low, high, pixels });
  }

  overlay(iteration, [low, high]) {
    return this.#with(`overlay/${iteration}`, { low, high, revision: this.revision });
  }

  gather(iteration, x) {
    return this.#with(`gather/${iteration}`, { x, revision: this.revision });
  }

  shot(number) {
    return this.#with(`shot/${number}`, { revision: this.revision });
  }

  #with(name, query) {
    return this.part(`${name}?${new URLSearchParams(query)}`);
  }
}
