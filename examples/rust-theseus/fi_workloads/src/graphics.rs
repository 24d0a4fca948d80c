//! Animates shapes and a caption in a window, and reads the last frame back from the screen.
use crate::{job, Outcome};
use alloc::{string::String, vec::Vec};
use color::Color;
use framebuffer_drawer::{draw_circle, draw_line, draw_rectangle, fill_rectangle};
use shapes::{Coord, Rectangle};
use window::Window;

const FRAMES: isize = 2;
const WINDOW_AT: Coord = Coord { x: 64, y: 64 };
const WINDOW_SIZE: usize = 96;
/// The part of the window that each frame draws.
const CANVAS_AT: Coord = Coord { x: 8, y: 32 };
const CANVAS_SIZE: usize = 32;

fn draw(window: &mut Window, frame: isize) -> Outcome {
    let at = |x, y| CANVAS_AT + (x, y);
    let (paper, ink) = (color::WHITE.into(), color::BLACK.into());
    {
        let pixels = &mut *window.framebuffer_mut();
        fill_rectangle(pixels, CANVAS_AT, CANVAS_SIZE, CANVAS_SIZE, paper);
        draw_circle(pixels, at(8 + 4 * frame, 23), 6, Color::new(0x2060c0).into());
        draw_line(pixels, at(0, 31), at(31, 17 + frame), color::RED.into());
        draw_rectangle(pixels, at(22, 20), 8, 8, ink);
        let caption = format!("#{}", frame);
        framebuffer_printer::print_string(pixels, CANVAS_AT, CANVAS_SIZE, 16, &caption, ink, paper, 0, 0);
    }
    let size = CANVAS_SIZE as isize;
    window.render(Some(Rectangle { top_left: CANVAS_AT, bottom_right: at(size, size) }))
}

fn canvas_on_screen() -> Outcome<Vec<u8>> {
    let manager = window_manager::WINDOW_MANAGER.r#try().ok_or("no window manager")?.lock();
    let mut bytes = Vec::new();
    for y in 0..CANVAS_SIZE as isize {
        for x in 0..CANVAS_SIZE as isize {
            let pixel = manager.final_fb.get_pixel(WINDOW_AT + CANVAS_AT + (x, y)).ok_or("off the screen")?;
            bytes.extend_from_slice(&[pixel.red, pixel.green, pixel.blue]);
        }
    }
    Ok(bytes)
}

/// Only one attempt runs at a time, so it has the window to itself.
#[inline(never)]
fn animate(window: usize) -> Outcome {
    job::begin_attempt("graphics");
    let window = unsafe { &mut *(window as *mut Window) };
    for frame in 0..FRAMES {
        draw(window, frame)?;
    }
    job::finish(&canvas_on_screen()?)
}

pub fn open_window() -> Outcome<Window> {
    Window::new(WINDOW_AT, WINDOW_SIZE, WINDOW_SIZE, color::WHITE)
}

pub fn start(window: &'static mut Window, cpu: u8) -> Outcome {
    let builder = spawn::new_task_builder(animate, window as *mut Window as usize);
    builder.name(String::from("graphics")).pin_on_core(cpu).spawn_restartable().map(drop)
}
