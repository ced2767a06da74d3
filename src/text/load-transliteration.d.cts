export function loadTransliteration(): { transliterate: (text: string) => string }
