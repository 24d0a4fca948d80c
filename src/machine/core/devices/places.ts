// Where each device keeps its state, within the board's part of a checkpoint.
import { STATE } from "../layout";

export const IO_APIC_STATE: usize = STATE + 64;
export const PIC_STATE: usize = IO_APIC_STATE + 208;
export const PIT_STATE: usize = PIC_STATE + 32;
export const RTC_STATE: usize = PIT_STATE + 112;
export const HPET_STATE: usize = RTC_STATE + 160;
export const SERIAL_STATE: usize = HPET_STATE + 160;
export const PS2_STATE: usize = SERIAL_STATE + 48;
export const PCI_STATE: usize = PS2_STATE + 64;
export const POWER_STATE: usize = PCI_STATE + 32;
export const FW_CFG_STATE: usize = POWER_STATE + 16;
/** The rest of BOARD_SIZE. */
export const DISPLAY_STATE: usize = FW_CFG_STATE + 16;
