export const hex = (byte: number): string => byte.toString(16).padStart(2, "0");
export const lines = (text: string): string[] => text.trim().split(/\s*\n\s*/);
