// These tables take longer to load than all the rest of this package, and ASCII text never needs them. This
// file is CommonJS because only `require` loads on demand, synchronously, in a way that bundlers can follow.
exports.loadTransliteration = () => require('transliteration')
exports.loadHepburn = () => require('hepburn')
exports.loadSlugify = () => require('slugify')
