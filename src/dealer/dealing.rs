//! The commands that change a shoe, from the worker's side: prepare, wait until durable, then show the cards.

use uuid::Uuid;

use super::handle::Dealer;
use crate::error::Error;
use crate::keys::{Binding, Nonce, Secrets};
use crate::protocol::{Committed, Pack};
use crate::read::{DrawView, Lane, ShoeView};
use crate::records::{Draft, Options, id_text};
use crate::write::{Change, Command, DrawOrder, Durable};

/// An answer, and whether it repeats an earlier one.
pub(crate) struct Answer<T> {
    pub(crate) view: T,
    pub(crate) repeat: bool,
}

impl Dealer {
    pub(crate) async fn create(&self, owner: &str, pack: Pack, options: Options) -> Result<Answer<ShoeView>, Error> {
        let context = &*self.context;
        let (id, nonce) = self.fresh_id_and_nonce()?;
        let secrets = Secrets { seed: context.entropy.seed(pack.size())?, pack };
        let text = id_text(id);
        let shoe = Committed::new(&text, &secrets.pack, &secrets.seed)?;
        let order = (!options.await_client_seeds).then(|| shoe.shuffle(&[""; 0])).transpose()?;
        let binding = Binding { id, owner, hold: options.hold, reveal: options.reveal };
        let draft = Box::new(Draft {
            id: id.into_bytes(),
            owner: owner.to_owned(),
            pack: secrets.pack.name(),
            options: options.clone(),
            seed_commitment: shoe.seed_commitment(),
            commitment: order.as_ref().map(|order| order.commitment()),
            sealed: context.vault.seal(&secrets, binding, nonce),
        });

        let durable = self.queue.submit(Command::Create { draft, size: secrets.pack.size() as u16 }).await?;
        let record = &durable.record;
        if record.id() == id {
            let view = ShoeView::new(record, &secrets.pack, order.as_ref(), &[], record.created_at);
            return Ok(Answer { view, repeat: false });
        }
        // The reference was taken. The seed drawn above is dropped unseen, so a retry is no way to choose among shoes.
        if record.fixed.options != options || record.secrets(&context.vault)?.pack != secrets.pack {
            return Err(Error::ReferenceTaken);
        }
        self.shoe_after(durable).await
    }

    fn fresh_id_and_nonce(&self) -> Result<(Uuid, Nonce), Error> {
        let mut random = [0; 10 + size_of::<Nonce>()];
        self.context.entropy.fill(&mut random)?;
        let millis = u64::try_from(self.context.now().0).unwrap_or_default();
        let id = uuid::Builder::from_unix_timestamp_millis(millis, &std::array::from_fn(|index| random[index]));
        Ok((id.into_uuid(), std::array::from_fn(|index| random[10 + index])))
    }

    pub(crate) async fn shuffle(
        &self,
        owner: &str,
        id: Uuid,
        client_seeds: Vec<String>,
    ) -> Result<Answer<ShoeView>, Error> {
        self.shoe_after(self.change(owner, id, Change::Shuffle(client_seeds)).await?).await
    }

    pub(crate) async fn close(&self, owner: &str, id: Uuid) -> Result<Answer<ShoeView>, Error> {
        self.shoe_after(self.change(owner, id, Change::Close).await?).await
    }

    pub(crate) async fn draw(&self, owner: &str, id: Uuid, order: DrawOrder) -> Result<Answer<DrawView>, Error> {
        let durable = self.change(owner, id, Change::Draw(order)).await?;
        let (record, secrets) = (&durable.record, durable.record.secrets(&self.context.vault)?);
        let draw = durable.draw.as_ref().ok_or(Error::NotHeld)?;
        let view = record.with_order(&secrets, |order| DrawView::new(record, &secrets.pack, order, draw))?;
        Ok(Answer { view, repeat: durable.repeat })
    }

    async fn change(&self, owner: &str, id: Uuid, change: Change) -> Result<Durable, Error> {
        self.queue.submit(Command::Change { id, owner: owner.to_owned(), change }).await
    }

    async fn shoe_after(&self, durable: Durable) -> Result<Answer<ShoeView>, Error> {
        let (record, repeat) = (durable.record.clone(), durable.repeat);
        let view = if record.draw_count() == 0 {
            let secrets = record.secrets(&self.context.vault)?;
            record
                .with_order(&secrets, |order| ShoeView::new(&record, &secrets.pack, order, &[], self.context.now()))?
        } else {
            self.read(Lane::Owners, move |reader| reader.view(&record)).await?
        };
        Ok(Answer { view, repeat })
    }
}
