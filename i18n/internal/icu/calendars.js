// Writes calendars.json: node calendars.js > calendars.json
//
// golang.org/x/text formats no dates, so the patterns and names are read off the
// Unicode CLDR data in Node.js (© Unicode, Inc., https://www.unicode.org/license.txt).
const locales = `af ar bg bn ca cs cy da de de-AT de-CH el en en-AU en-CA en-GB en-IE en-IN en-NZ en-ZA es es-419 es-MX et eu
  fa fi fil fr fr-BE fr-CA fr-CH ga gl he hi hr hu id is it ja ko lt lv ms nb nl no pl pt pt-PT ro ru sk sl sr sr-Latn sv sw ta
  th tr uk ur vi zh zh-HK zh-Hant`.split(/\s+/);
const range = n => [...Array(n).keys()];
const sample = Date.UTC(2033, 0, 2, 4, 5, 6); // a Sunday, on which no field needs two digits

function describe(locale) {
  const parts = (options, at) =>
    new Intl.DateTimeFormat(locale, { calendar: 'gregory', numberingSystem: 'latn', timeZone: 'UTC', ...options }).formatToParts(at);
  const field = (type, options, at) => parts(options, at).find(p => p.type === type)?.value;
  const months = (style, withDay) => range(12).map(m => {
    const at = Date.UTC(2033, m, 2), alone = parts({ month: style }, at).map(p => p.value).join('');
    const name = withDay ? field('month', { month: style, day: 'numeric', year: 'numeric' }, at) : alone;
    return /^\d+$/.test(name) ? alone : name;
  });
  const days = style => range(7).map(d => field('weekday', { weekday: style }, Date.UTC(2033, 0, 2 + d)));
  const calendar = {
    months: months('long', true), shortMonths: months('short', true), aloneMonths: months('long', false),
    days: days('long'), shortDays: days('short'),
    periods: [4, 16].map(h => field('dayPeriod', { hour: 'numeric', hour12: true }, Date.UTC(2033, 0, 2, h))),
  };
  const quote = text => /[A-Za-z']/.test(text) ? `'${text.replaceAll("'", "''")}'` : text;
  const pattern = options => parts(options, sample).map(({ type, value }) => {
    const twelve = field('hour', options, sample + 12 * 3600e3) !== '16';
    switch (type) {
      case 'year': return value.length === 2 ? 'yy' : 'y';
      case 'month': return /^\d+$/.test(value) ? 'M'.repeat(value.length) : options.dateStyle === 'medium' && value === calendar.shortMonths[0] || value !== calendar.months[0] ? 'MMM' : 'MMMM';
      case 'day': return 'd'.repeat(value.length);
      case 'hour': return (twelve ? 'h' : 'H').repeat(value.length);
      default: return { weekday: 'EEEE', minute: 'mm', second: 'ss', dayPeriod: 'a', timeZoneName: 'z' }[type] ?? quote(value);
    }
  }).join('');
  const styles = key => Object.fromEntries(['short', 'medium', 'long', 'full'].map(style => [style, pattern({ [key]: style })]));
  const money = new Intl.NumberFormat(locale, { style: 'currency', currency: 'EUR', maximumFractionDigits: 0 }).formatToParts(1)
    .map(({ type, value }) => ({ currency: '¤', integer: '#' }[type] ?? value)).join('');
  return { ...calendar, dates: styles('dateStyle'), times: styles('timeStyle'), money };
}

console.log(`{\n${locales.map(l => `"${l}":${JSON.stringify(describe(l))}`).join(',\n')}\n}`);
