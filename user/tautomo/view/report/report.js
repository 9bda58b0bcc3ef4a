// The report, whose parts are all in the page.

class EmbeddedSource extends Source {
  text(name) {
    return document.querySelector(`script[data-part="${name}"]`).textContent;
  }

  sectionName(field, iteration) {
    return `section/${field}/${iteration}`;
  }

  overlayName(iteration) {
    return `overlay/${iteration}`;
  }

  gatherName(iteration, x) {
    const apart = this.now("gathers").places[iteration].map((at) => Math.abs(at - x));
    return `gather/${iteration}/${apart.indexOf(Math.min(...apart))}`;
  }
}

start(new EmbeddedSource());
