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
  revision = 0; // of the edits; it is in the name of each part that they change

  name(path, query) {
    return `${path}?${new URLSearchParams(query)}`;
  }

  gatherName(iteration, x) {
    return this.name(`gather/${iteration}`, { x, revision: this.revision });
  }

  now(name) {
    const request = new XMLHttpRequest();
    request.open("GET", `part/${name}`, false);
    request.send();
    if (request.status !== 200) throw new Error(request.responseText);
    return unpack(JSON.parse(request.responseText));
  }

  fetch(name) {
    return ask(`part/${name}`);
  }
}
