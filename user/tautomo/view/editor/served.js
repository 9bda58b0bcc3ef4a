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

  text(name) {
    const request = new XMLHttpRequest();
    request.open("GET", `part/${name}`, false);
    request.send();
    if (request.status !== 200) throw new Error(request.responseText);
    return request.responseText;
  }

  fetch(name) {
    return ask(`part/${name}`);
  }

  sectionName(field, iteration, [low, high], pixels) {
    return this.#named(`section/${field}/${iteration}`, { low, high, pixels });
  }

  overlayName(iteration, [low, high]) {
    return this.#named(`overlay/${iteration}`, { low, high, revision: this.revision });
  }

  gatherName(iteration, x) {
    return this.#named(`gather/${iteration}`, { x, revision: this.revision });
  }

  shot(number) {
    return this.part(this.#named(`shot/${number}`, { revision: this.revision }));
  }

  #named(name, query) {
    return `${name}?${new URLSearchParams(query)}`;
  }
}
