// Makes each section.search a table to search, filter and sort, from the JSON in it (see TableJson.cs). A filter tests
// a column's distinct values, and only one page of rows is ever drawn, so a keystroke costs one pass over whole
// numbers. Text reaches the page as text nodes only.
(() => {
  const pageSizes = [15, 100, 1000];
  const longestUnwrapped = 16;
  const collator = new Intl.Collator('en', { numeric: true });
  const tables = new Map();

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const counted = number => number.toLocaleString('en');
  const isBrief = text => `${text}`.length <= longestUnwrapped;
  const plain = text => text.toLowerCase().replace(/\s+/g, ' ').trim();

  // Every word must be there. A number is matched whole, so that 12 does not find 112; "bus 12" and whatever is in
  // quotes are matched as they stand, and 4-5 is the two buses in either order.
  function patternsOf(query) {
    const words = query.replace(/(?<![\w"-])(\d+)[-–](\d+)(?![\w"-])/g, '$1 $2');
    const terms = words.match(/"[^"]+"|\b(?:bus|branch|generator|circuit) \d+\b|[^\s"]+/g) ?? [];
    return terms.map(term => {
      const bare = term.replaceAll('"', '');
      const before = /^\d/.test(bare) ? '(?<!\\d)' : '';
      const after = /(^|\W)\d+$/.test(bare) ? '(?!\\d)' : '';
      return new RegExp(before + bare.replace(/[^\w ]/g, '\\$&') + after);
    });
  }

  // Each filter has a control, and tells which of the column's values pass it. A whole name finds only itself.
  function searchBox(column) {
    const control = element('input', { type: 'search', placeholder: 'name or number', spellcheck: false });
    const texts = column.values.map(value => plain(`${value}`));
    const passing = () => {
      if (column.values.includes(control.value))
        return column.values.map(value => value === control.value);
      const patterns = patternsOf(plain(control.value));
      return texts.map(text => patterns.every(pattern => pattern.test(text)));
    };
    return { control, passing };
  }

  function choiceList(column) {
    const partsOf = value => column.filter === 'Choice' ? [`${value}`] : `${value}`.split(' / ');
    const parts = column.values.map(partsOf);
    const choices = [...new Set(parts.flat())].filter(part => part !== '').sort(collator.compare);
    const tests = new Map(choices.map(choice => [choice, part => part === choice]));
    for (const level of column.filter === 'Level' ? choices.slice(1, -1) : [])
      tests.set(`${level} and above`, part => Number(part) >= Number(level));

    const options = [...tests.keys()].map(choice => new Option(choice, choice));
    const control = element('select', {}, new Option('all', ''), ...options);
    return { control, passing: () => parts.map(ofValue => ofValue.some(tests.get(control.value))) };
  }

  // The rows in the order of one column. Empty cells come last, and rows that tie keep their order.
  function sorted(column, descending) {
    const { values, places } = column;
    const compare = column.isNumeric ? (one, other) => one - other : collator.compare;
    const sign = descending ? -1 : 1;
    const inOrder = [...values.keys()].slice(1).sort((one, other) => sign * compare(values[one], values[other]));
    const rowsOfValue = values.map(() => []);
    places.forEach((place, row) => rowsOfValue[place].push(row));
    return [...inOrder, 0].flatMap(place => rowsOfValue[place]);
  }

  class Table {
    constructor(section) {
      this.section = section;
      this.columns = JSON.parse(section.querySelector('script').textContent);
      for (const column of this.columns) {
        column.isNumeric = column.values.every(value => value === '' || typeof value === 'number');
        column.style = column.isNumeric ? '' : column.values.every(isBrief) ? 'words brief' : 'words';
        if (column.filter !== 'None')
          Object.assign(column, column.filter === 'Search' ? searchBox(column) : choiceList(column));
      }
      this.filtered = this.columns.filter(column => column.control);
      this.order = [...this.columns[0].places.keys()];
      this.body = element('tbody');

      const head = element('thead', {}, element('tr', {}, ...this.columns.map(column => this.heading(column))));
      const table = element('div', { className: 'table', tabIndex: 0 }, element('table', {}, head, this.body));
      section.append(this.controls(), table, this.pager());
      this.filter();
    }

    controls() {
      const labelled = column => element('label', {}, column.title, column.control);
      const clear = element('button', { onclick: () => this.narrowTo(new Map()) }, 'clear');
      const oninput = () => this.filter();
      return element('div', { className: 'controls', oninput }, ...this.filtered.map(labelled), clear);
    }

    pager() {
      const turn = pages => () => this.draw(this.first + pages * this.pageSize.value);
      const sizes = pageSizes.map(size => new Option(`${counted(size)} rows`, size));
      this.pageSize = element('select', { ariaLabel: 'rows on a page', oninput: () => this.draw(0) }, ...sizes);
      this.back = element('button', { onclick: turn(-1) }, 'previous');
      this.next = element('button', { onclick: turn(1) }, 'next');
      this.status = element('span', { role: 'status' });
      return element('div', { className: 'pager' }, this.back, this.next, this.pageSize, this.status);
    }

    // The first click puts the largest number on top, or the first name.
    heading(column) {
      const heading = element('th', { className: column.style });
      const onclick = () => {
        const descending = heading.ariaSort ? heading.ariaSort === 'ascending' : column.isNumeric;
        for (const other of heading.parentNode.children)
          other.ariaSort = null;
        heading.ariaSort = descending ? 'descending' : 'ascending';
        this.order = sorted(column, descending);
        this.filter();
      };
      heading.append(element('button', { onclick }, column.title));
      return heading;
    }

    // Sets the filters of some fields, and clears all others.
    narrowTo(valueOfField) {
      for (const column of this.filtered)
        column.control.value = valueOfField.get(column.field) ?? '';
      this.filter();
    }

    filter() {
      this.rows = this.order;
      for (const column of this.filtered.filter(column => column.control.value !== '')) {
        const passes = column.passing();
        this.rows = this.rows.filter(row => passes[column.places[row]]);
      }
      this.draw(0);
    }

    draw(first) {
      const shown = this.rows.slice(first, first + Number(this.pageSize.value));
      const rowOf = row => element('tr', {}, ...this.columns.map(column => this.cell(column, row)));
      this.body.replaceChildren(...shown.map(rowOf));

      const end = first + shown.length;
      const found = this.rows.length;
      const among = found < this.order.length ? ` found among ${counted(this.order.length)}` : '';
      const range = found === 0 ? 'none' : `${counted(first + 1)} to ${counted(end)} of ${counted(found)}`;
      this.status.textContent = range + among;
      this.first = first;
      this.back.disabled = first === 0;
      this.next.disabled = end === found;
      this.back.hidden = this.next.hidden = this.pageSize.hidden = this.order.length <= pageSizes[0];
    }

    cell(column, row) {
      const value = column.values[column.places[row]];
      const text = value !== '' && 'decimals' in column ? value.toFixed(column.decimals) : `${value}`;
      const onclick = () => this.follow(column, row);
      const content = column.linkedTable && value ? element('button', { onclick }, text) : text;
      return element('td', { className: column.style }, content);
    }

    follow({ linkedTable, linkedFields }, row) {
      const shared = this.columns.filter(column => linkedFields.includes(column.field));
      const target = tables.get(linkedTable);
      target.narrowTo(new Map(shared.map(column => [column.field, column.values[column.places[row]]])));
      target.section.scrollIntoView();
    }
  }

  for (const section of document.querySelectorAll('section.search'))
    tables.set(section.id, new Table(section));
})();
