//! A network between a program and a server on loopback: it delays what passes, and counts round trips.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

/// Its threads end with the process.
pub struct Link {
    pub address: SocketAddr,
    round_trips: Arc<AtomicU64>,
}

impl Link {
    /// Adds `delay` to every round trip with `server`, half of it each way.
    pub fn to(server: String, delay: Duration) -> std::io::Result<Self> {
        let (listener, round_trips) = (TcpListener::bind("127.0.0.1:0")?, Arc::<AtomicU64>::default());
        let link = Self { address: listener.local_addr()?, round_trips: round_trips.clone() };
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let Ok(server) = TcpStream::connect(&server) else { continue };
                // A round trip begins when the client speaks after having been answered.
                let (answered, round_trips) = (Arc::new(AtomicBool::new(true)), round_trips.clone());
                let was_answered = answered.clone();
                let count = move || _ = round_trips.fetch_add(was_answered.swap(false, SeqCst).into(), SeqCst);
                drop(carry(&client, &server, delay / 2, count, || {}));
                drop(carry(&server, &client, delay / 2, || {}, move || answered.store(true, SeqCst)));
            }
        });
        Ok(link)
    }

    pub fn round_trips(&self) -> u64 {
        self.round_trips.load(SeqCst)
    }
}

fn carry(
    from: &TcpStream,
    to: &TcpStream,
    delay: Duration,
    sent: impl Fn() + Send + 'static,
    arriving: impl Fn() + Send + 'static,
) -> std::io::Result<()> {
    let (mut from, mut to) = (from.try_clone()?, to.try_clone()?);
    to.set_nodelay(true)?;
    let (sender, in_flight) = mpsc::sync_channel::<(Instant, Vec<u8>)>(4096);
    std::thread::spawn(move || {
        let mut bytes = vec![0; 1 << 16];
        while let Ok(count @ 1..) = from.read(&mut bytes) {
            sent();
            if sender.send((Instant::now() + delay, bytes[..count].to_vec())).is_err() {
                break;
            }
        }
    });
    std::thread::spawn(move || {
        for (due, bytes) in in_flight {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            arriving();
            if to.write_all(&bytes).is_err() {
                break;
            }
        }
        drop(to.shutdown(Shutdown::Write));
    });
    Ok(())
}
