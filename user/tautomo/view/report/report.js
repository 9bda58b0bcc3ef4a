// The report, whose parts are all in the page.

class EmbeddedSource extends Source {
  async fetch(name) {
    return unpack(JSON.parse(document.querySelector(`script[data-part="${name}"]`).textContent));
  }

  section(name, iteration) {
    return this.part(`section/${name}/${iteration}`);
  }

  overlay(iteration) {
    return this.part(`overlay/${iteration}`);
  }

  async gather(iteration, x) {
    const apart = (await this.part("gathers")).places[iteration].map((at) => Math.abs(at - x));
    return this.part(`gather/${iteration}/${apart.indexOf(Math.min(...apart))}`);
  }
}

start(new EmbeddedSource());
