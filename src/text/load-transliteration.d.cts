export function loadTransliteration(): { transliterate: (text: string) => string }
export function loadHepburn(): { fromKana: (text: string) => string }
export function loadSlugify(): (text: string, options?: { locale: string }) => string
